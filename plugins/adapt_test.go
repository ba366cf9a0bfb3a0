package plugins

import (
	"fmt"
	"math"
	"testing"
)

// adapt runs the loop of the recommended route from 10 uniform steps. Degree 0
// stands for weights.l1 with stepper.implicit.
func adapt(c *chain, degree int, tolerance float64) (result adapted) {
	c.tb.Helper()
	c.run("mesh.graded", set{"steps": 10})
	for result.iterations < 20 && result.steps < 100_000 {
		result.iterations++
		if degree == 0 {
			c.run("weights.l1", nil).run("stepper.implicit", nil)
		} else {
			c.run("stepper.collocation", set{"degree": degree})
		}
		result.steps = int(c.metric("steps"))
		result.bound = c.run("estimator.sharp", nil).metric("max")
		result.trace += fmt.Sprintf(" %d:%.1e", result.steps, result.bound)
		if result.bound <= tolerance {
			break
		}
		if result.stalled = c.run("marker.source", set{"tolerance": tolerance}).last.Stalled; result.stalled != "" {
			break
		}
		if result.stalled = c.run("refiner.equidistribute", nil).last.Stalled; result.stalled != "" {
			break
		}
	}
	if c.problem["exact"] != nil {
		if result.sup = c.run("estimator.exact", nil).metric("sup"); result.sup > result.bound {
			c.tb.Errorf("the error %g is above the bound %g", result.sup, result.bound)
		}
	}
	c.tb.Logf("degree %d, β = %v, tolerance %g: bound/error %.3f; steps:bound%s %s", degree, c.problem["beta"], tolerance, result.bound/result.sup, result.trace, result.stalled)
	return result
}

type adapted struct {
	iterations, steps int
	bound, sup        float64
	stalled, trace    string
}

func scalar(tb testing.TB, problem set, lambda float64) *chain {
	return newChain(tb, problem).run("operator.scalar", set{"lambda": lambda})
}

func TestKinkMeetsItsToleranceInFewSteps(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		degree          int
		beta, tolerance float64
		steps           int
	}{{0, 0.6, 1e-4, 1200}, {0, 0.2, 1e-5, 2600}, {0, 0.9, 1e-4, 2000}, {4, 0.6, 1e-8, 400}, {4, 0.2, 1e-8, 800}} {
		for _, breakpoints := range [][]float64{{0.28}, nil} {
			r := adapt(scalar(t, kink(c.beta, breakpoints...), 1), c.degree, c.tolerance)
			if r.bound > c.tolerance || r.steps > c.steps || r.iterations > 12 || c.degree == 0 && r.bound > 1.25*r.sup {
				t.Errorf("%+v with the breakpoints %v: %+v", c, breakpoints, r)
			}
		}
	}
}

func TestAdaptedErrorFallsAtTheOptimalOrder(t *testing.T) {
	t.Parallel()
	// The coarse mesh needs some hundred steps more than the geometric ones beside the singularities.
	for beta, tolerance := range map[float64]float64{0.2: 3e-5, 0.6: 3e-4} {
		coarse, fine := adapt(scalar(t, kink(beta, 0.28), 1), 0, tolerance), adapt(scalar(t, kink(beta, 0.28), 1), 0, tolerance/100)
		order := math.Log(coarse.sup/fine.sup) / math.Log(float64(fine.steps)/float64(coarse.steps))
		if t.Logf("β = %g: order %.3f", beta, order); !(math.Abs(order-(2-beta)) <= 0.1) {
			t.Errorf("β = %g: want the order %g", beta, 2-beta)
		}
	}
}

func TestHardProblemsConvergeWithNoTuning(t *testing.T) {
	t.Parallel()
	const response = "%s^beta * ml(beta, beta + 1, -%[1]s^beta)"
	for name, c := range map[string]struct {
		lambda  float64
		problem set
	}{
		"switched off":   {1, set{"beta": 0.5, "T": 30, "f": "8*(t <= 1)", "exact": fmt.Sprintf("8*("+response, "t") + fmt.Sprintf(" - "+response+")", "pos(t - 1)")}},
		"stiff":          {400, set{"beta": 0.999, "T": 1, "u0": "1", "exact": "ml(beta, -400*t^beta)"}},
		"very stiff":     {1e6, set{"beta": 0.3, "T": 100, "u0": "1", "exact": "ml(beta, -1e6*t^beta)"}},
		"small order":    {1, decay(0.05)},
		"unbounded f":    {0, set{"beta": 0.7, "T": 1, "f": "gamma(1.3)/gamma(0.6) * t^-0.4", "exact": "t^0.3"}},
		"smooth":         {1, set{"beta": 0.4, "T": 2, "f": "t^2 + 2*t^(2 - beta)/gamma(3 - beta)", "exact": "t^2"}},
		"exact":          {1, set{"beta": 0.4, "T": 2, "u0": "1", "f": "1", "exact": "1"}},
		"oscillating":    {1, set{"beta": 0.5, "T": 1, "f": "sin(100*t)"}},
		"cusp":           {1, set{"beta": 0.5, "T": 1, "f": "abs(t - 0.4)^0.2"}},
		"one-sided cusp": {1, set{"beta": 0.2, "T": 1, "f": "pos(0.4 - t)^0.05"}},
	} {
		t.Run(name, func(t *testing.T) {
			for degree, tolerance := range map[int]float64{0: 1e-3, 2: 1e-6, 4: 1e-8, 6: 1e-10} {
				if r := adapt(scalar(t, c.problem, c.lambda), degree, tolerance); r.bound > tolerance || r.iterations > 12 {
					t.Errorf("degree %d: %+v", degree, r)
				}
			}
		})
	}
}

func TestToleranceOutOfReachStalls(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		problem         set
		degree          int
		tolerance, best float64
	}{{kink(0.6, 0.28), 4, 1e-17, 1e-11}, {kink(0.6, 0.28), 8, 1e-300, 1e-11}, {decay(0.5), 0, 1e-20, 1e-6}, {decay(0.01), 2, 1e-6, 1e-2}} {
		if r := adapt(scalar(t, c.problem, 1), c.degree, c.tolerance); r.stalled == "" || r.bound > c.best {
			t.Errorf("%+v: %+v", c, r)
		}
	}
}

// Both markers go by where the error is made, so halving steps comes close to the optimal 330 or so.
func TestBisectionWithLocalMarkers(t *testing.T) {
	for marker, options := range map[string]set{"marker.bulk": nil, "marker.source": {"tolerance": 3e-4}} {
		c := scalar(t, kink(0.6, 0.28), 1).run("mesh.graded", set{"steps": 10})
		for pass := 0; ; pass++ {
			steps := c.run("weights.l1", nil).run("stepper.implicit", nil).metric("steps")
			if pass > 60 || steps > 800 {
				t.Fatalf("%s: %g steps after %d passes", marker, steps, pass)
			}
			if c.run("estimator.sharp", nil).metric("max") <= 3e-4 {
				t.Logf("%s: %g steps after %d passes", marker, steps, pass)
				break
			}
			c.run(marker, options).run("refiner.bisect", nil)
		}
	}
}
