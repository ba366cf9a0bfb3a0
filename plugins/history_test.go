package plugins

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/testmesh"
	"example.com/subdiff/plugins/sdk/artifact"
)

func TestFastAndDenseHistoriesAgree(t *testing.T) {
	t.Parallel()
	var worstSolution, worstEstimate float64
	for seed, beta := range []float64{0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999} {
		if !*fullSize && beta != 0.01 && beta != 0.5 && beta != 0.999 {
			continue
		}
		for name, mesh := range testmesh.Assorted(uint64(seed), 120) {
			for _, scheme := range []string{"weights.l1", "weights.cq"} {
				base := newChain(t, set{"beta": beta, "u0": "1", "f": "3*cos(7*t)"}).put(artifact.Mesh(mesh).Write).run("operator.scalar", set{"lambda": 2})
				var solution, l2, linf [2][]float64
				for i, history := range []string{"fast", "dense"} {
					c, options := base.fork(), set{"history": history}
					solution[i] = c.run(scheme, options).run("stepper.implicit", nil).array("solution", "increments")
					floats.CumSum(solution[i], solution[i])
					l2[i] = c.run("estimator.l2", options).array("estimate", "value")
					linf[i] = c.run("estimator.linf", options).array("estimate", "value")
				}
				gap := func(v [2][]float64) float64 {
					return floats.Distance(v[0], v[1], math.Inf(1)) / floats.Norm(v[1], math.Inf(1))
				}
				if !(max(gap(solution), gap(l2), gap(linf)) <= 1e-9) {
					t.Errorf("%s, β = %g, %s mesh: solutions differ by %.1e, estimates by %.1e and %.1e", scheme, beta, name, gap(solution), gap(l2), gap(linf))
				}
				worstSolution, worstEstimate = max(worstSolution, gap(solution)), max(worstEstimate, gap(l2), gap(linf))
			}
		}
	}
	t.Logf("largest relative differences: solutions %.1e, estimates %.1e", worstSolution, worstEstimate)
}

func TestResumingChangesNoBit(t *testing.T) {
	t.Parallel()
	results := func(c *chain, name string, options set) []float64 {
		if c.run(name, options); strings.HasPrefix(name, "stepper.") {
			return c.array("solution", "increments")
		}
		e, err := artifact.ReadEstimate(c.artifacts["estimate"])
		must(t, err)
		if s := e.Sources; s != nil {
			return slices.Concat(e.Value, e.Local, s.Mesh.Origin, s.Mesh.Offset, s.Level, s.Peak, s.After, s.Before)
		}
		return slices.Concat(e.Value, e.Local)
	}
	problem := set{"beta": 0.4, "T": 1, "u0": "sin(pi*x)", "f": "cos(t + x) + step(t - 0.1) + pos(t - 0.7)^0.5", "exact": "x*t"}
	for _, history := range []string{"fast", "dense"} {
		for _, scheme := range []string{"weights.l1", "weights.cq"} {
			options := set{"history": history}
			whole := newChain(t, problem).run("mesh.graded", set{"steps": 50, "grading": 2}).run(scheme, options).run("operator.fem1d", set{"elements": 40})
			resumed := whole.fork()
			resumed.interruptAt = 21
			for _, stage := range []struct {
				name    string
				options set
			}{
				{"stepper.implicit", options}, {"estimator.l2", options}, {"estimator.linf", options}, {"estimator.exact", options}, {"estimator.sharp", options},
				{"stepper.collocation", options}, {"estimator.sharp", options}, {"estimator.l2", set{"history": history, "quadrature": "accurate"}},
			} {
				got, want := results(resumed, stage.name, stage.options), results(whole, stage.name, stage.options)
				if !resumed.last.Resumed || !slices.Equal(got, want) || fmt.Sprint(resumed.last.Metrics) != fmt.Sprint(whole.last.Metrics) {
					t.Errorf("%s after %s, %s: resumed is %v, with metrics %v against %v", stage.name, scheme, history, resumed.last.Resumed, resumed.last.Metrics, whole.last.Metrics)
				}
			}
		}
	}
}

func TestWeightsOfAnotherMeshAreRefused(t *testing.T) {
	c := newChain(t, decay(0.5)).run("mesh.graded", set{"steps": 8, "grading": 2}).run("weights.l1", nil).
		run("mesh.uniform", nil).run("operator.scalar", nil)
	if err := c.try("stepper.implicit", nil); err == nil || !strings.Contains(err.Error(), "another mesh") {
		t.Errorf("got %v", err)
	}
}
