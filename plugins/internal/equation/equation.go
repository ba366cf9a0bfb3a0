// Package equation reads the equation D^β u + A u = f, u(0) = u0, from a job's
// problem and operator. Steppers and estimators all get it here, with its formulas compiled.
package equation

import (
	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// The keys of the problem that a plugin declares in order to call [Read].
var (
	Keys = append([]sdk.Option{sdk.Beta}, DataKeys...)
	// DataKeys is for a plugin whose derivative comes from weights.
	DataKeys = []sdk.Option{sdk.Initial, sdk.Source, sdk.Boundary, sdk.Loads}
)

// Equation is the problem on a space.
type Equation struct {
	// Beta is the order of the derivative. It is 0 for a plugin that declares only [DataKeys].
	Beta float64
	// Space has A.
	Space *space.Space
	// Source is f, with the loads and the boundary data.
	Source space.Source
	// Initial is the L2 projection of u0, plus the operator's initial vector.
	Initial []float64
}

// ReadSpace returns the space of a job's input "operator".
func ReadSpace(job *sdk.Job) (*space.Space, error) {
	op, err := artifact.ReadOperator(job.Input("operator"))
	if err != nil {
		return nil, err
	}
	return space.New(convert.FromArtifact(op))
}

// Read returns the equation that a problem states on a space.
func Read(problem sdk.Values, s *space.Space) (eq Equation, err error) {
	if eq.Space = s; problem.Has(sdk.Beta.Name) {
		eq.Beta = problem.Float(sdk.Beta.Name)
	}
	if eq.Source, err = readSource(problem, s.Operator); err != nil {
		return eq, err
	}
	u0, err := compile(problem, sdk.Initial.Name, s.Dimension)
	if err != nil {
		return eq, err
	}
	eq.Initial, err = s.Initial(u0)
	return eq, err
}

// ReadExact returns the L2 projection of the exact solution, for a plugin that declares [sdk.Exact].
func ReadExact(problem sdk.Values, s *space.Space) (*space.Data, error) {
	u, err := compile(problem, sdk.Exact.Name, s.Dimension)
	if err != nil {
		return nil, err
	}
	return s.Projection(u), nil
}

// compile returns a formula that uses no space variable beyond the dimension.
func compile(values sdk.Values, name string, dimension int) (*formula.Func, error) {
	f, err := setting.Formula(values, name)
	if err != nil {
		return nil, err
	}
	for _, variable := range []string{"x", "y"}[dimension:] {
		if f.Uses(variable) {
			return nil, values.Errorf(name, "the formula uses %s, but the operator has dimension %d; remove %[1]s or choose an operator that has it", variable, dimension)
		}
	}
	return f, nil
}
