package estimator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Exact measures e = P_h u − Û against a known solution u.
var Exact = sdk.Plugin{
	Name: "estimator.exact", Version: "2",
	Help:   "The true error against the L2 projection of problem.exact; in a system, the largest over the unknowns that have an exact solution.",
	Inputs: inputs, Outputs: outputs,
	Problem: []sdk.Option{optionalExact(), sdk.Unknowns.Only(sdk.Exact.Name)},
	Metrics: errorMetrics("the largest error over all t, by adaptive sampling", "the error in L2(0, T), by adaptive quadrature"),
	Check: func(s sdk.Settings) error {
		_, _, err := exactSolutions(s.Problem)
		return err
	},
	Run: runExact,
}

func optionalExact() sdk.Option {
	o := sdk.Exact
	o.Required, o.Help = false, "exact solution, which is needed unless the unknowns of a system have their own"
	return o
}

// exactSolutions returns the tables that have an exact solution, and in a system the names of their unknowns.
func exactSolutions(problem sdk.Values) (names []string, tables []sdk.Values, _ error) {
	all, key := setting.Names(problem, sdk.Unknowns.Name), sdk.Exact.Name
	switch {
	case all == nil && problem.Has(key):
		return nil, []sdk.Values{problem}, nil
	case all == nil:
		return nil, nil, problem.Errorf(key, "estimator.exact needs problem.exact, the exact solution; add it, or compare with a finer solution by estimator.difference")
	case problem.Has(key):
		return nil, nil, problem.Errorf(key, "in a system each unknown has its own exact solution; move it to a table such as [problem.unknowns.%s]", all[0])
	}
	for _, name := range all {
		if table := problem.Table(sdk.Unknowns.Name).Table(name); table.Has(key) {
			names, tables = append(names, name), append(tables, table)
		}
	}
	if names == nil {
		return nil, nil, problem.Errorf(sdk.Unknowns.Name, "estimator.exact needs an unknown with an exact solution; add exact to a table such as [problem.unknowns.%s], or compare with a finer solution by estimator.difference", all[0])
	}
	return names, tables, nil
}

func runExact(job *sdk.Job) error {
	names, tables, err := exactSolutions(job.Problem)
	if err != nil {
		return err
	}
	tracks := make([]*track, len(tables))
	for i, table := range tables {
		name := field.Plain
		if names != nil {
			name = names[i]
		}
		if tracks[i], err = exactTrack(job, name, table); err != nil {
			return err
		}
	}
	return measure(job, names, tracks)
}

func exactTrack(job *sdk.Job, name string, table sdk.Values) (*track, error) {
	if err := field.CheckUnknown(artifact.Unknowns(job.Input("solution")), name); err != nil {
		return nil, err
	}
	// Without its operator, a field has the projection that the stepper solved for.
	f, err := field.OpenPart(job.Input("solution"), nil, name)
	if err != nil {
		return nil, err
	}
	part, err := artifact.Part(job.Input("operator"), name)
	if err != nil {
		return nil, err
	}
	op, err := artifact.ReadAnyOperator(part)
	if err != nil {
		return nil, err
	}
	if op.Dofs() != f.Solution.Dofs() {
		return nil, fmt.Errorf("the solution has %d dofs and the operator %d; wire the estimator to the operator that the stepper used", f.Solution.Dofs(), op.Dofs())
	}
	s, err := space.New(convert.FromArtifact(op))
	if err != nil {
		return nil, err
	}
	exact, err := equation.ReadExact(table, s)
	if err != nil {
		return nil, err
	}
	tr, u, e := newTrack(f.Solution.Mesh), s.Vector(), s.Vector()
	var step stepError
	tr.visit = func(n int) (err error) {
		step.samples = step.samples[:0]
		step.norm = func(theta float64) float64 {
			if err == nil {
				err = exact.At(e, formula.TimeIn(timemesh.Mesh(tr.Mesh), n, theta))
			}
			if err == nil {
				err = f.InStep(u, n, theta)
			}
			if err != nil {
				return 0
			}
			floats.Sub(e, u)
			return s.Norm(e)
		}
		left, right := step.at(0), step.at(1)
		if tr.Value[n+1] = right; n == 0 {
			tr.Value[0] = left
		}
		step.noise = 1e-14 * s.Norm(u)
		tr.l2 = math.Hypot(tr.l2, math.Sqrt(tr.Mesh.Step(n))*step.integrate(0, 1, left, right, 0))
		tr.sup = step.peak(tr.sup)
		return err
	}
	return tr, nil
}

// stepError explores ‖e‖ on one step, scaled to [0, 1].
type stepError struct {
	norm    func(theta float64) float64
	samples []sample
	// noise is the size of the rounding errors in ‖e‖.
	noise float64
}

type sample struct{ theta, value float64 }

// maxSamples ends the exploration of a step on which the solution is not resolved at all.
const maxSamples = 4000

func (s *stepError) at(theta float64) float64 {
	value := s.norm(theta)
	s.samples = append(s.samples, sample{theta, value})
	return value
}

// integrate returns (∫_a^b ‖e‖²)^{1/2}, given ‖e‖ at a and b, by the 4-point Lobatto rule
// and its Kronrod extension (Gander and Gautschi, BIT 40, 2000). Whole is a
// rough value of the result for the step, or 0 at first.
func (s *stepError) integrate(a, b, left, right, whole float64) float64 {
	mid, half := (a+b)/2, (b-a)/2
	outer, inner := half*math.Sqrt(2./3), half/math.Sqrt(5)
	x := [7]float64{a, mid - outer, mid - inner, mid, mid + inner, mid + outer, b}
	e := [7]float64{left, s.at(x[1]), s.at(x[2]), s.at(x[3]), s.at(x[4]), s.at(x[5]), right}
	// Squares are taken in units in which they neither overflow nor vanish.
	unit := max(slices.Max(e[:]), whole, s.noise, math.SmallestNonzeroFloat64)
	square := func(v float64) float64 { return v / unit * (v / unit) }
	pair := func(i int) float64 { return square(e[i]) + square(e[6-i]) }
	coarse := half / 6 * (pair(0) + 5*pair(2))
	fine := half / 1470 * (77*pair(0) + 432*pair(1) + 625*pair(2) + 336*pair(3))
	result := unit * math.Sqrt(fine)
	whole = max(whole, result)
	noise := (b - a) * 3 * s.noise / unit
	if !(math.Abs(fine-coarse) > 1e-4*square(whole)+noise) || len(s.samples) > maxSamples {
		return result
	}
	return math.Hypot(s.integrate(a, mid, left, e[3], whole), s.integrate(mid, b, e[3], right, whole))
}

// peak returns the larger of known and the maximum on the step, which it finds
// by successive parabolas through the best sample and its neighbours.
func (s *stepError) peak(known float64) float64 {
	for range 20 {
		best := slices.MaxFunc(s.samples, func(a, b sample) int { return cmp.Compare(a.value, b.value) })
		if known = max(known, best.value); 2*best.value+s.noise < known {
			break
		}
		slices.SortFunc(s.samples, func(a, b sample) int { return cmp.Compare(a.theta, b.theta) })
		i := min(max(slices.Index(s.samples, best), 1), len(s.samples)-2)
		p, q, r := s.samples[i-1], s.samples[i], s.samples[i+1]
		slope := (q.value - p.value) / (q.theta - p.theta)
		curvature := ((r.value-q.value)/(r.theta-q.theta) - slope) / (r.theta - p.theta)
		vertex := (p.theta+q.theta)/2 - slope/(2*curvature)
		gain := -curvature * (vertex - best.theta) * (vertex - best.theta)
		if !(curvature < 0 && p.theta < vertex && vertex < r.theta && gain > 1e-9*known+s.noise) {
			break
		}
		known = max(known, s.at(vertex))
	}
	return known
}
