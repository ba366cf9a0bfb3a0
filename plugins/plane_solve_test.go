package plugins

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Steps that differ by about 1e-7 borrow each other's sparse factors. L1 in both
// forms and collocation of degree 1 then iterate in different ways to one solution.
func TestBorrowedFactorsAgreeAndResume(t *testing.T) {
	base := newChain(t, set{"beta": 0.5, "T": 1.0, "u0": "x * y", "f": "t + x"}).
		run("mesh.graded", set{"steps": 24, "grading": 1 + 1e-7}).run("operator.fem2d", set{"elements": 14})
	var first []float64
	for _, stages := range [][]stage{
		{{"weights.l1", nil}, {"stepper.implicit", nil}},
		{{"weights.l1", set{"history": "dense"}}, {"stepper.implicit", nil}},
		{{"stepper.collocation", set{"degree": 1}}},
	} {
		c := base.fork()
		for _, s := range stages {
			c.run(s.plugin, s.options)
		}
		whole, last := c.array(artifact.TypeSolution, "increments"), stages[len(stages)-1]
		if first == nil {
			first = whole
		} else if off := floats.Distance(whole, first, 2) / floats.Norm(first, 2); !(off < 1e-11) {
			t.Errorf("%v differs from the fast L1 by %g", stages, off)
		}
		c.interruptAt = 7
		if c.run(last.plugin, last.options); !c.last.Resumed || !slices.Equal(whole, c.array(artifact.TypeSolution, "increments")) {
			t.Errorf("%v: a resumed run differs", stages)
		}
	}
}
