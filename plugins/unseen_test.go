package plugins

import (
	"math"
	"strings"
	"testing"
)

// On long steps, both solutions that an estimate compares would miss the same thing.
func TestTheTotalCoversWhatLongStepsMiss(t *testing.T) {
	for name, c := range map[string]struct {
		problem set
		final   float64
	}{
		"seed":            {set{"T": 1000, "u0": "1e-12", "f": "u*(1-u)"}, 1},
		"trickle":         {set{"T": 300, "f": "u*(1-u) + 1e-12"}, 1 + 1e-12},
		"seed on a slope": {set{"T": 1000, "u0": "1e-10", "f": "(u - t/1000)*(1 - u + t/1000) + 1e-3"}, 2},
		"parting pair": {set{"T": 1000, "unknowns": set{
			"a": set{"u0": "1 + 1e-10", "f": "1e-3 + (a-b)*(1 - (a-b)^2)/2"}, "b": set{"u0": "1", "f": "1e-3 - (a-b)*(1 - (a-b)^2)/2"},
		}}, math.Hypot(2.5+5e-11, 1.5+5e-11)},
		"threshold":   {set{"T": 1, "f": "u < 0.43 ? 1 : 3"}, 0.43 + 3*0.57},
		"window":      {set{"T": 1, "f": "1 + 9*(abs(u-0.43) < 0.002)"}, 1.0036},
		"narrow bump": {set{"T": 1, "f": "1/(1 - 0.5*exp(-((u-0.43)/0.001)^2))"}, 1 + 0.5e-3*math.Sqrt(math.Pi)},
		// The share that is never infected has s = exp(−5(1 − s)).
		"epidemic": {set{"T": 2000, "unknowns": set{"s": set{"u0": "1", "f": "-0.5*s*i"}, "i": set{"u0": "1e-10", "f": "0.5*s*i - 0.1*i"}}}, 0.00697715365},
	} {
		t.Run(name, func(t *testing.T) {
			c.problem["beta"] = 1
			if final, total := newChain(t, c.problem).run("operator.scalar", set{"lambda": 0}).finalWithin(1e-6); math.Abs(final-c.final) > total+1e-11 {
				t.Errorf("the solution ends at %v and not %v, with a total of %g", final, c.final, total)
			}
		})
	}
}

func TestAnUnknownThatCancelsAsksForTol(t *testing.T) {
	problem := set{"beta": 1, "T": 1, "unknowns": set{"a": set{"u0": "1", "f": "-a"}, "b": set{"f": "3*a - c"}, "c": set{"u0": "3", "f": "-c"}}}
	meet := func(options set) string {
		return newChain(t, problem).run("operator.scalar", set{"lambda": 0}).meet(options, func(map[string]float64) {})
	}
	if stalled := meet(set{"rtol": 1e-6}); !strings.Contains(stalled, "give tol") {
		t.Errorf("with rtol alone: %q", stalled)
	}
	if stalled := meet(set{"rtol": 1e-6, "tol": 1e-10}); stalled != "" {
		t.Error(stalled)
	}
}

func TestAFixedMeshThatMissesTheGoalAsksForSteps(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "1", "f": "-u^2"})
	c.run("operator.scalar", set{"lambda": 0}).run("mesh.graded", set{"steps": 10}).run("stepper.collocation", set{"degree": 2}).run("control.goal", nil)
	for i := 0; i < 10 && c.last.Stalled == ""; i++ {
		c.run("estimator.time", nil).run("control.total", nil)
	}
	if !strings.Contains(c.last.Stalled, "takes 10 steps whatever the goal") {
		t.Errorf("it ends with %q", c.last.Stalled)
	}
}

// The solution leaves the threshold like a square root, so its steps there get as short as rounding allows.
func TestAThresholdIsPassedAtOrderOneHalf(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "f": "u < 0.43 ? 1 : 3", "exact": "(sqrt(t) + (t > (0.43*gamma(1.5))^2 ? 2*sqrt(t - (0.43*gamma(1.5))^2) : 0))/gamma(1.5)"})
	if stalled := c.run("operator.scalar", set{"lambda": 0}).meet(set{"tol": 1e-6}, func(total map[string]float64) {
		if sup := c.fork().run("estimator.exact", nil).metric("sup"); sup > total["max"] {
			t.Errorf("the error is %g, and the total %g", sup, total["max"])
		}
	}); stalled != "" {
		t.Error(stalled)
	}
}
