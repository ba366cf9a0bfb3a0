// Package equation reads the equation from a job's problem and inputs. Steppers
// and estimators all get it here, with its formulas compiled.
package equation

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// The keys of the problem that a plugin declares in order to call [Read]. The
// host refuses a plugin for an equation that needs a key which it lacks.
var (
	// Keys covers every equation. Such a plugin also has the input [KernelPort].
	Keys = []sdk.Option{sdk.Order, sdk.Terms, sdk.Initial, sdk.Rate, sdk.Reaction, sdk.Boundary, sdk.Loads,
		sdk.Unknowns.Only("beta", "terms", "u0", "v0", "f", "boundary", "transport")}
	// LinearKeys covers D^β u + A u = f.
	LinearKeys = []sdk.Option{sdk.Beta, sdk.Initial, sdk.Source, sdk.Boundary, sdk.Loads}
	// DataKeys is for a plugin whose derivative comes from weights.
	DataKeys = []sdk.Option{sdk.Initial, sdk.Reaction, sdk.Boundary, sdk.Loads}
)

// KernelPort takes a user's kernel, for a term with kernel = true.
var KernelPort = sdk.Port{Name: "kernel", Type: artifact.TypeKernel, Optional: true}

// Check finds the faults of an equation that show without its operator, for a plugin that declares [Keys].
func Check(problem sdk.Values) error {
	statements, err := readStatements(problem)
	for _, s := range statements {
		if err == nil {
			err = s.checkOrders(problem)
		}
	}
	return err
}

// Names returns the names of the unknowns, or nil if the equation is no system.
func Names(eq model.Equation) (names []string) {
	for _, u := range eq {
		if u.Name != "" {
			names = append(names, u.Name)
		}
	}
	return names
}

func readOperator(operator *artifact.Reader, name string) (discrete.Operator, error) {
	part, err := artifact.Part(operator, name)
	if err != nil {
		return discrete.Operator{}, err
	}
	op, err := artifact.ReadAnyOperator(part)
	return convert.FromArtifact(op), err
}

// Read returns the equation that a job states, for the times up to end. Its
// kernels are empty for a plugin that declares only [DataKeys].
func Read(job *sdk.Job, end float64) (model.Equation, error) {
	return ReadOn(job, job.Input("operator"), end)
}

// ReadOn is [Read] with another operator than the job's.
func ReadOn(job *sdk.Job, operator *artifact.Reader, end float64) (eq model.Equation, err error) {
	statements, err := readStatements(job.Problem)
	if err != nil {
		return nil, err
	}
	given, err := readKernel(job, statements)
	if err != nil {
		return nil, err
	}
	for _, s := range statements {
		u := &model.Unknown{Name: s.name, Transport: s.transport}
		if err := s.addTerms(u, given, end); err != nil {
			return nil, err
		}
		if err := s.addSpace(u, operator, job.Problem); err != nil {
			return nil, err
		}
		eq = append(eq, u)
	}
	return eq, nil
}

// addSpace gives an unknown its part of an operator, and its data there.
func (s statement) addSpace(u *model.Unknown, operator *artifact.Reader, problem sdk.Values) error {
	op, err := readOperator(operator, s.name)
	if err != nil {
		return err
	}
	if u.Space, err = space.New(transported(op, s.transport)); err != nil {
		return err
	}
	return s.addData(u, problem)
}

// transported returns factor·A, whose fluxes through the boundary scale with it.
func transported(op discrete.Operator, factor float64) discrete.Operator {
	if factor == 1 {
		return op
	}
	scale := func(a *csr.Matrix) { floats.Scale(factor, a.Value) }
	scale(&op.Stiffness)
	scale(&op.Boundary.Stiffness)
	for i := range op.Loads {
		scale(&op.Loads[i].Matrix)
	}
	floats.Scale(factor, op.RowSums)
	op.LambdaMin *= factor
	return op
}

// addData gives an unknown, which has its space and its terms, the right-hand side and the initial values.
func (s statement) addData(u *model.Unknown, problem sdk.Values) (err error) {
	dimension := u.Space.Dimension
	if err := checkDimension(s.values, "f", s.f, dimension); err != nil {
		return err
	}
	if u.Source, err = s.readSource(problem, u.Space.Operator); err != nil {
		return err
	}
	u.Source.F, u.Reaction = s.f.SplitState()
	u.Initial, u.Rate = u.Space.Vector(), u.Space.Vector()
	for k, name := range []string{"u0", "v0"} {
		if !s.values.Has(name) {
			continue
		}
		if u.Given[k], err = compile(s.values, name, dimension); err != nil {
			return err
		}
		if err := u.Space.Projection(u.Given[k]).At([][]float64{u.Initial, u.Rate}[k], formula.Time{}); err != nil {
			return err
		}
	}
	if u.Space.Initial != nil {
		floats.Add(u.Initial, u.Space.Initial)
	}
	return nil
}

// ReadExact returns the L2 projection of the exact solution, for a plugin that declares [sdk.Exact].
func ReadExact(problem sdk.Values, s *space.Space) (*space.Data, error) {
	u, err := compile(problem, sdk.Exact.Name, s.Dimension)
	if err != nil {
		return nil, err
	}
	return s.Projection(u), nil
}

// ReadStop returns the condition that ends the solution, or nil, for a plugin that declares [sdk.Stop].
func ReadStop(problem sdk.Values, dimension int) (*formula.Func, error) {
	if !problem.Has(sdk.Stop.Name) {
		return nil, nil
	}
	if strings.Contains(problem.String(sdk.Stop.Name), "==") {
		return nil, problem.Errorf(sdk.Stop.Name, "an equality holds only for an instant, which the solver would pass; write >= or <=")
	}
	f, err := setting.StateFormula(problem, sdk.Stop.Name, StateNames(problem))
	if err != nil {
		return nil, err
	}
	return f, checkDimension(problem, sdk.Stop.Name, f, dimension)
}

// StateNames lists the state variables as [model.Variable] numbers them.
func StateNames(problem sdk.Values) (state []string) {
	names := setting.Names(problem, sdk.Unknowns.Name)
	if len(names) == 0 {
		names = []string{"u"}
	}
	for _, name := range names {
		state = slices.Concat(state, []string{name, name + "_x", name + "_y"})
	}
	return state
}

// compile returns a formula that uses no space variable beyond the dimension.
func compile(values sdk.Values, name string, dimension int) (*formula.Func, error) {
	f, err := setting.Formula(values, name)
	if err != nil {
		return nil, err
	}
	return f, checkDimension(values, name, f, dimension)
}

// checkDimension refuses a formula that uses a space variable beyond the dimension.
func checkDimension(values sdk.Values, name string, f *formula.Func, dimension int) error {
	for _, variable := range []string{"x", "y"}[dimension:] {
		if f.Uses(variable) {
			return values.Errorf(name, "the formula uses %s, but the operator has dimension %d; remove %[1]s or choose an operator that has it", variable, dimension)
		}
	}
	return nil
}
