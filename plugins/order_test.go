package plugins

import (
	"fmt"
	"math"
	"testing"
)

// scalarError solves a scalar problem on a graded mesh and measures its error.
func scalarError(tb testing.TB, problem set, steps int, grading any, scheme string, options set) *chain {
	return newChain(tb, problem).run("mesh.graded", set{"steps": steps, "grading": grading}).run(scheme, options).
		run("operator.scalar", nil).run("stepper.implicit", nil).run("estimator.exact", nil)
}

func TestOrdersInTime(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		problem         set
		grading         any
		scheme          string
		options         set
		metric          string
		steps           int
		order, tolerate float64
	}{
		{decay(0.5), 1, "weights.l1", nil, "final", 2000, 1, 0.03},
		{decay(0.5), 1, "weights.l1", nil, "sup", 2000, 0.5, 0.03},
		{decay(0.5), 3, "weights.l1", nil, "sup", 2000, 1.5, 0.03},
		{decay(0.3), 1, "weights.l1", set{"corrected": true}, "final", 32000, 1.7, 0.06},
		{decay(0.5), 1, "weights.l1", set{"corrected": true}, "final", 8000, 1.5, 0.03},
		{decay(0.8), 1, "weights.l1", set{"corrected": true}, "final", 8000, 1.2, 0.03},
		{decay(0.2), 1, "weights.cq", nil, "final", 500, 1, 0.01},
		{decay(0.6), 3, "weights.cq", nil, "max", 1000, 1, 0.03},
		// The first step after the breakpoint is below 1e-27.
		{kink(0.2, 0.28), "optimal", "weights.l1", nil, "sup", 1600, 1.8, 0.06},
	} {
		coarse := scalarError(t, c.problem, c.steps, c.grading, c.scheme, c.options).metric(c.metric)
		fine := scalarError(t, c.problem, 2*c.steps, c.grading, c.scheme, c.options).metric(c.metric)
		checkOrder(t, fmt.Sprint(c), coarse, fine, c.order-c.tolerate, c.order+c.tolerate)
	}
}

func TestErrorKeepsFallingOverManySteps(t *testing.T) {
	t.Parallel()
	problem := decay(0.5)
	problem["exact"] = "exp(t) * erfc(sqrt(t))"
	steps := 250_000
	if *fullSize {
		steps = 1_000_000
	}
	coarse := scalarError(t, problem, steps/8, 3, "weights.l1", nil).metric("max")
	fine := scalarError(t, problem, steps, 3, "weights.l1", nil).metric("max")
	checkOrder(t, "three doublings", coarse, fine, 3*1.49, 3*1.51)
}

// L1 is exact for a solution linear in t, which leaves the error in space. It
// shows in the norm of U_N, a smooth functional, to order 2p.
func TestOrdersInSpace(t *testing.T) {
	problem := set{"beta": 0.5, "T": 1, "f": "t^0.5/gamma(1.5)*sin(x) + t*((1 + x)*sin(x) - cos(x) + x*sin(x))"}
	for degree := 1; degree <= 3; degree++ {
		var errors []float64
		for _, elements := range []int{8, 16} {
			c := newChain(t, problem).run("mesh.graded", set{"steps": 5}).run("weights.l1", nil).
				run("operator.fem1d", set{"domain": []float64{0, math.Pi}, "elements": elements, "degree": degree, "diffusion": "1 + x", "reaction": "x"}).
				run("stepper.implicit", nil)
			errors = append(errors, math.Abs(c.metric("final")-math.Sqrt(math.Pi/2)))
		}
		checkOrder(t, fmt.Sprint("degree ", degree), errors[0], errors[1], 2*float64(degree)-0.15, 2*float64(degree)+0.15)
	}
}

// With λ = 0 and f = Γ(2−β)⁻¹ t^{1−β}, one L1 step gives Û = t. Against u = t^p
// the error t^p − t has a known maximum and L2 norm.
func TestTrueErrorBetweenNodes(t *testing.T) {
	for _, p := range []float64{0.02, 0.2, 0.9, 3} {
		problem := set{"beta": 0.5, "T": 1, "f": "t^0.5/gamma(1.5)", "exact": fmt.Sprint("t^", p)}
		c := newChain(t, problem).run("mesh.graded", set{"steps": 1}).run("weights.l1", nil).
			run("operator.scalar", set{"lambda": 0}).run("stepper.implicit", nil).run("estimator.exact", nil)
		at := math.Pow(p, 1/(1-p))
		for name, want := range map[string]float64{"sup": math.Abs(math.Pow(at, p) - at), "l2": math.Sqrt(1/(2*p+1) - 2/(p+2) + 1./3)} {
			if got := c.metric(name); math.Abs(got/want-1) > 2e-5 {
				t.Errorf("p = %g: %s = %.8f, want %.8f", p, name, got, want)
			}
		}
	}
}
