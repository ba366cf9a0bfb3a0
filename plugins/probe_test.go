package plugins

import (
	"math"
	"strings"
	"testing"
)

// u = (1 + t − t²)·p lies in the discrete space, so that every probe is exact. Its
// factor in time peaks at 5/4 for t = 1/2, which is not a node, and has the integral 7/6.
func TestProbesAreExactForPolynomials(t *testing.T) {
	const g, derivative = "(1 + t - t^2)", "(t^(1 - beta)/gamma(2 - beta) - 2*t^(2 - beta)/gamma(3 - beta))"
	for _, c := range []struct {
		operator, p, laplacian string
		options                set
		at                     []float64
		value, moment          float64 // p at the point, and ∫ x p
	}{
		{"operator.fem1d", "1 + x", "0", set{"degree": 1}, []float64{0.9}, 1.9, 5. / 6},
		{"operator.fem1d", "1 + x^2", "2", set{"degree": 2}, []float64{0.1}, 1.01, 0.75},
		{"operator.fem1d", "1 + x^3", "6*x", set{"degree": 3}, []float64{0.4}, 1.064, 0.7},
		{"operator.fem2d", "1 + x + 2*y", "0", set{"degree": 1}, []float64{1, 0.2}, 2.4, 4. / 3},
		{"operator.fem2d", "1 + x^2 + x*y", "2", set{"degree": 2}, []float64{0.1, 0.6}, 1.07, 11. / 12},
	} {
		sides := set{}
		for _, side := range []string{"left", "right", "bottom", "top"}[:2*len(c.at)] {
			sides[side] = set{"dirichlet": g + "*(" + c.p + ")"}
		}
		c.options["elements"] = 3
		if len(c.at) == 1 {
			c.options["domain"] = []float64{0, 1}
		}
		chain := newChain(t, set{"beta": 0.4, "T": 1, "u0": c.p, "boundary": sides, "f": derivative + "*(" + c.p + ") - " + g + "*" + c.laplacian})
		chain.run(c.operator, c.options).run("mesh.graded", set{"steps": 3}).run("stepper.collocation", set{"degree": 3})
		check := func(probe string, options set, scale float64) {
			chain.run(probe, options)
			for name, want := range map[string]float64{"final": scale, "min": scale, "max": 1.25 * scale, "argmax": 0.5, "integral": 7 * scale / 6} {
				if got := chain.metric(name); math.Abs(got-want) > 1e-10 {
					t.Errorf("%s of %s: %s is %v, want %v", probe, c.p, name, got, want)
				}
			}
		}
		check("probe.point", set{"at": c.at}, c.value)
		check("probe.integral", set{"weight": "x"}, c.moment)
		c.at[0] = 1.001
		if err := chain.try("probe.point", set{"at": c.at}); err == nil || !strings.Contains(err.Error(), "outside the domain") {
			t.Errorf("%s at %v: got %v", c.operator, c.at, err)
		}
	}
}

func TestProbesOfAScalarAreTheSolution(t *testing.T) {
	c := newChain(t, decay(0.5)).run("operator.scalar", nil).run("mesh.graded", set{"steps": 8}).run("weights.l1", nil).run("stepper.implicit", nil)
	want := c.metric("final")
	for _, probe := range []string{"probe.point", "probe.integral"} {
		if c.run(probe, nil); math.Abs(c.metric("final")-want) > 1e-15 || c.metric("max") != 1 || c.metric("argmax") != 0 {
			t.Errorf("%s: got %v, want to fall from 1 to %v", probe, c.last.Metrics, want)
		}
	}
}
