package estimator

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Exact measures e = P_h u − Û against a known solution u.
var Exact = sdk.Plugin{
	Name: "estimator.exact", Version: "1",
	Help:   "The true error against the L2 projection of problem.exact.",
	Inputs: inputs, Outputs: outputs,
	Problem: []sdk.Option{sdk.Exact},
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the error at T", Role: sdk.RoleError, Norm: "final"},
		{Name: "max", Help: "the largest error at a node", Role: sdk.RoleError, Norm: "max"},
		{Name: "sup", Help: "the largest error over all t, by adaptive sampling", Role: sdk.RoleError, Norm: "sup"},
		{Name: "l2", Help: "the error in L2(0, T), by adaptive quadrature", Role: sdk.RoleError, Norm: "l2"},
		{Name: "l2_nodal", Help: "(Σ κ_{n−1} ‖e(t_n)‖²)^{1/2}, the paper's E¹", Role: sdk.RoleError, Norm: "l2_nodal"},
	},
	Run: runExact,
}

func runExact(job *sdk.Job) error {
	tr, err := readTrajectory(job)
	if err != nil {
		return err
	}
	exact, err := equation.ReadExact(job.Problem, tr.space)
	if err != nil {
		return err
	}
	values, sup, l2 := tr.keep("errors", tr.Mesh.Steps()+1), tr.keep("sup", 1), tr.keep("l2", 1)
	u, e := tr.space.Vector(), tr.space.Vector()
	var step stepError
	if err := tr.walk(func(n int) (err error) {
		step.samples = step.samples[:0]
		step.norm = func(theta float64) float64 {
			if err == nil {
				err = exact.At(e, formula.TimeIn(timemesh.Mesh(tr.Mesh), n, theta))
			}
			if err != nil {
				return 0
			}
			tr.value(u, theta)
			floats.Sub(e, u)
			return tr.space.Norm(e)
		}
		left, right := step.at(0), step.at(1)
		if values[n+1] = right; n == 0 {
			values[0] = left
		}
		step.noise = 1e-14 * tr.space.Norm(u)
		l2[0] = math.Hypot(l2[0], math.Sqrt(tr.Mesh.Step(n))*step.integrate(0, 1, left, right, 0))
		sup[0] = step.peak(sup[0])
		return err
	}); err != nil {
		return err
	}
	nodal := 0.0
	for n, value := range values[1:] {
		nodal = math.Hypot(nodal, math.Sqrt(tr.Mesh.Step(n))*value)
	}
	job.Report("sup", sup[0])
	job.Report("l2", l2[0])
	job.Report("l2_nodal", nodal)
	return tr.finish(artifact.Estimate{Value: values})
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
