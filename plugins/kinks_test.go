package plugins

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The errors made beside close kinks add up. A few steps for each kink suffice all the same.
func TestCloseKinksAskForFewSteps(t *testing.T) {
	const kinks = 200
	c := newChain(t, set{"beta": 0.7, "T": 24, "f": "abs(mod(t, 0.24) - 0.12)"})
	c.run("operator.scalar", set{"lambda": 0.1}).run("mesh.graded", set{"steps": 7}).run("stepper.collocation", set{"degree": 3})
	c.run("estimator.sharp", nil).run("marker.source", set{"tolerance": 1e-2})
	if steps := floats.Sum(c.array("marks", "density.steps")); steps < kinks || steps > 20*kinks {
		t.Errorf("%d kinks ask for %.0f steps", kinks, steps)
	}
}
