package plugins

import (
	"fmt"
	"math"
	"testing"
)

// The problem is linear, so every result scales with the data, even where its square is out of range.
func TestResultsScaleWithTheData(t *testing.T) {
	results := func(scale float64) (values []float64) {
		problem := set{"beta": 0.5, "T": 1, "u0": fmt.Sprint(scale, "*sin(pi*x)"), "exact": fmt.Sprint(scale, "*sin(pi*x)*ml(beta, -pi^2*t^beta)")}
		c := newChain(t, problem).run("mesh.graded", set{"steps": 9}).run("weights.l1", nil).run("operator.fem1d", set{"elements": 5})
		for _, m := range [][2]string{
			{"stepper.implicit", "final"}, {"estimator.l2", "final"}, {"estimator.linf", "max"},
			{"estimator.exact", "sup"}, {"estimator.exact", "l2"}, {"estimator.exact", "l2_nodal"},
		} {
			values = append(values, c.run(m[0], nil).metric(m[1])/scale)
		}
		return values
	}
	want := results(1)
	for _, scale := range []float64{1e-200, 1e200} {
		for i, got := range results(scale) {
			if !(math.Abs(got/want[i]-1) < 1e-9) {
				t.Errorf("scale %g, result %d: got %g, want %g", scale, i, got, want[i])
			}
		}
	}
}

func TestOrdersNextToZeroAndOne(t *testing.T) {
	for _, beta := range []float64{1e-20, 1e-16, 1 - 1e-15} {
		for _, scheme := range []string{"weights.l1", "weights.cq"} {
			var results [2]float64
			for i, history := range []string{"fast", "dense"} {
				options := set{"history": history}
				results[i] = newChain(t, decay(beta)).run("mesh.graded", set{"steps": 9}).run(scheme, options).
					run("operator.scalar", nil).run("stepper.implicit", nil).run("estimator.linf", options).metric("final")
			}
			if !(math.Abs(results[0]/results[1]-1) < 1e-9) {
				t.Errorf("%s, β = %g: the fast estimate is %g, the dense one %g", scheme, beta, results[0], results[1])
			}
		}
	}
}

// A constant solution has no residual, which leaves the allowance for rounding alone.
func TestFloorIsPartOfTheBound(t *testing.T) {
	c := scalar(t, set{"beta": 0.4, "T": 2, "u0": "1", "f": "1"}, 1).run("mesh.graded", set{"steps": 10}).
		run("stepper.collocation", nil).run("estimator.sharp", nil)
	if floor, bound := c.metric("floor"), c.metric("max"); !(0 < floor && floor <= bound && bound < 1e-13) {
		t.Errorf("the floor is %g and the bound %g", floor, bound)
	}
}
