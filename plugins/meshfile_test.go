package plugins

import (
	"math"
	"strings"
	"testing"
)

const gmshFiles = "../internal/formats/gmsh/testdata/"

// The two halves conduct in series, so the flux is 1.5 and the steady state is piecewise linear.
func TestQuadranglesKeepTheirRegionsAndBoundaries(t *testing.T) {
	const steady = "x < 0.5 ? 1.5*x : 0.5 + 0.5*x"
	boundary := set{"left": set{"dirichlet": "0"}, "right": set{"neumann": "1.5"}, "rest": set{"neumann": "0"}}
	for _, name := range []string{"mixed22.msh", "mixed41-binary.msh"} {
		c := newChain(t, set{"beta": 0.5, "T": 1, "u0": steady, "exact": steady, "boundary": boundary})
		c.run("operator.fem2d", set{"file": gmshFiles + name, "diffusion": set{"soft clay": "1", "20": "3"}})
		if e := c.run("mesh.graded", set{"steps": 3}).run("stepper.collocation", nil).run("estimator.exact", nil).metric("max"); !(math.Abs(e) < 1e-12) {
			t.Errorf("%s: the steady state moves by %g", name, e)
		}
	}
}

func TestGroupsLostBySaveAllAreExplained(t *testing.T) {
	const file = gmshFiles + "periodic22-all.msh"
	for _, err := range []error{
		newChain(t, set{"boundary": set{"sides": set{"neumann": "1"}}}).try("operator.fem2d", set{"file": file}),
		newChain(t, nil).try("operator.fem2d", set{"file": file, "diffusion": set{"square": "1"}}),
	} {
		if err == nil || !strings.Contains(err.Error(), "under -save_all") {
			t.Errorf("got %v", err)
		}
	}
}
