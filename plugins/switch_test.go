package plugins

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestUndeclaredSwitchesBecomeOrigins(t *testing.T) {
	// Each source starts at 0 or 1 and toggles at the given times.
	for f, toggles := range map[string][]float64{
		"mod(t, 0.35) < 0.13": {0, 0.13, 0.35, 0.48, 0.7, 0.83},
		"t^2 > 0.3":           {math.Sqrt(0.3)},
		"step(sin(7*t))":      {0, math.Pi / 7, 2 * math.Pi / 7},
	} {
		var exact strings.Builder
		for i, s := range toggles {
			fmt.Fprintf(&exact, " + %d*(1 - ml(beta, -pos(t - %v)^beta))", 1-2*(i%2), s)
		}
		c := scalar(t, set{"beta": 0.5, "T": 1, "f": f, "exact": "0" + exact.String()}, 1)
		if r := adapt(c, 4, 1e-8); r.bound > 1e-8 || r.iterations > 12 {
			t.Errorf("%s: %+v", f, r)
		}
		origins := c.array("mesh", "origin")
		for _, s := range toggles {
			if !slices.ContainsFunc(origins, func(o float64) bool { return math.Abs(o-s) < 1e-15 }) {
				t.Errorf("%s: %v is not among the origins %v", f, s, slices.Compact(slices.Clone(origins)))
			}
		}
	}
}

func TestBoundSeesANarrowBump(t *testing.T) {
	// With λ = 0 and β = 1/2, u(0.37) = ∫ exp(−(s/w)²)/√(πs) ds over s > 0, while the nodes see f = 0.
	const w = 1e-5
	u := math.Sqrt(w/math.Pi) * math.Gamma(0.25) / 2
	c := scalar(t, set{"beta": 0.5, "T": 1, "f": fmt.Sprintf("exp(-((t - 0.37)/%g)^2)", w)}, 0)
	c.run("mesh.graded", set{"steps": 10}).run("weights.l1", nil).run("stepper.implicit", nil)
	if bound := c.run("estimator.sharp", nil).metric("max"); bound < u || bound > 2*u {
		t.Errorf("the bound is %g, and the error at the peak %g", bound, u)
	}
}

func TestCurvedCuspsAndBumpsConverge(t *testing.T) {
	for _, f := range []string{
		"pos(t^2 - 0.3)^0.2", "pos(0.3 - t^2)^0.2", "abs(sin(7*t))^0.3", "sqrt(1 - sin(2*t))", "step(sin(10*pi*t))",
		"sqrt(sin(7*t)^2)", "mod(3*t^2, 1)", "exp(-((t - 0.37)/1e-5)^2)",
	} {
		if r := adapt(scalar(t, set{"beta": 0.5, "T": 1, "f": f}, 1), 4, 1e-8); r.bound > 1e-8 || r.iterations > 12 {
			t.Errorf("%s: %+v", f, r)
		}
	}
}
