package equation

import (
	"errors"
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/reduced"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// BasisPort takes a reduced model, for a plugin that calls [ReadReduced].
var BasisPort = sdk.Port{Name: "basis", Type: reduced.TypeBasis, Optional: true}

// MayReduce reports whether the problem is one linear equation whose f separates, and that runs until T.
func MayReduce(problem sdk.Values) bool {
	if problem.Has(sdk.Unknowns.Name) || problem.Has(sdk.Stop.Name) || problem.Has(sdk.Rate.Name) {
		return false
	}
	s, err := readStatement(problem, problem, "")
	if err != nil {
		return false
	}
	_, rest := s.f.Separate()
	return rest == nil
}

// ReadData returns the one unknown of a problem, without its derivative.
func ReadData(job *sdk.Job) (*model.Unknown, error) {
	s, err := readStatement(job.Problem, job.Problem, "")
	if err != nil {
		return nil, err
	}
	u := &model.Unknown{}
	return u, s.addSpace(u, job.Input(artifact.TypeOperator), job.Problem)
}

// Reduced is an equation in the span of a basis.
type Reduced struct {
	model.Equation
	// Digest is that of the basis.
	Digest string
	// Error bounds the error of the reduction at all times, and Size is about the most that the solution's norm can be.
	Error, Size float64
}

// ReadReduced is [Read] in the span of the job's basis. It reads no large array, and returns nil if there is no basis that serves this equation.
func ReadReduced(job *sdk.Job, end float64) (*Reduced, error) {
	b, err := reduced.ReadBasis(job.Input(BasisPort.Name))
	if err != nil || b == nil || b.Digest != protocol.DigestOf(job.Problem, artifact.TypeOperator) || !MayReduce(job.Problem) {
		return nil, err
	}
	return readIn(job, b, end)
}

// Reduce builds a basis for the job's equation as eq has it, on any operator, and returns the equation
// in its span. Both are nil unless the problem can be reduced to within the allowed error.
func Reduce(job *sdk.Job, eq model.Equation, end, allowed float64) (*Reduced, *krylov.Basis, error) {
	d, ok := reduced.FactorsOf(eq[0], goal.Goal{Absolute: allowed / reduced.Share}, end)
	if !ok || !MayReduce(job.Problem) {
		return nil, nil, nil
	}
	b, err := krylov.Build(eq[0].Space, d, func(int, int) error { return job.Context().Err() })
	if errors.Is(err, krylov.ErrUnfit) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	r, err := readIn(job, reduced.Of(b, eq[0].Space.Operator), end)
	if r == nil || r.Error > allowed {
		return nil, nil, err
	}
	return r, b, nil
}

func readIn(job *sdk.Job, b *reduced.Basis, end float64) (*Reduced, error) {
	statements, err := readStatements(job.Problem)
	if err != nil {
		return nil, err
	}
	given, err := readKernel(job, statements)
	if err != nil {
		return nil, err
	}
	u := &model.Unknown{Initial: b.Initial, Rate: make([]float64, len(b.Initial))}
	// The bound holds for orders up to 1 that do not change in time.
	if err := statements[0].addTerms(u, given, end); err != nil || u.Inertia != nil || u.Coefficients != nil {
		return nil, err
	}
	times, err := statements[0].addReducedSource(u, b, job.Problem)
	if err != nil || len(times) != len(b.Loads) {
		return nil, err
	}
	var largest []float64
	for _, g := range times {
		largest = append(largest, g.Largest(end))
	}
	symbol := u.Symbol(formula.Time{Offset: end}, end)
	r := &Reduced{model.Equation{u}, protocol.DigestOf(job.Problem, BasisPort.Name), b.Error(largest, symbol), b.Size(largest, symbol)}
	if !(r.Error < math.Inf(1)) {
		return nil, nil
	}
	return r, nil
}

// addReducedSource gives an unknown the small space and its right-hand side. It returns the factor in time of each of the basis's loads.
func (s statement) addReducedSource(u *model.Unknown, b *reduced.Basis, problem sdk.Values) (times []*formula.Func, err error) {
	op, named := b.Operator, []discrete.Term{}
	for _, setting := range b.Settings {
		named = append(named, discrete.Term{Setting: setting})
	}
	loads, conditions := s.termEntries(problem)
	formulas, err := termFormulas(problem, slices.Concat(loads, conditions), append(named, op.Boundary.Values...), op.Dimension)
	if err != nil {
		return nil, err
	}
	u.Source.Dirichlet = formulas[len(named):]
	u.Source.Loads = factorsInTime(append([]*formula.Func{s.f}, formulas[:len(named)]...))
	for _, load := range b.Loads[:min(len(b.Loads), len(u.Source.Loads))] {
		op.Loads = append(op.Loads, discrete.Term{Sampling: reduced.Column(load, op.Dimension)})
	}
	u.Source.F = s.f.Zero()
	u.Space, err = space.New(op)
	return slices.Concat(u.Source.Loads, factorsInTime(u.Source.Dirichlet)), err
}

// factorsInTime lists those of some formulas as [space.Data.Products] does.
func factorsInTime(formulas []*formula.Func) (times []*formula.Func) {
	for _, f := range formulas {
		terms, _ := f.Separate()
		for _, t := range terms {
			if value, constant := t.Time.Constant(); !constant || value != 0 {
				times = append(times, t.Time)
			}
		}
	}
	return times
}
