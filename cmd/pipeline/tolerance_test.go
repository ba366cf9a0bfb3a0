package main

import (
	"strings"
	"testing"
)

// toTolerance turns one of the paper's adaptive studies to the recommended route.
func toTolerance(tolerance string) []string {
	return []string{
		"--set", "tol=" + tolerance,
		"--set", `stages.solve={plugin="stepper.collocation", inputs={mesh="mesh"}}`,
		"--set", "stages.estimate.plugin=estimator.sharp",
		"--set", `stages.mark={plugin="marker.source", tolerance="${tol}", inputs={estimate="estimate"}}`,
		"--set", "stages.refine.plugin=refiner.equidistribute",
	}
}

func TestBundledStudyMeetsItsTolerance(t *testing.T) {
	t.Parallel()
	c := runStudy(t, "kink")[0]
	if m := c.Metrics; c.Status != "converged" || !(m["error.sup"] <= m["estimate.max"] && m["estimate.max"] <= 1e-8 && m["solve.steps"] <= 400) {
		t.Errorf("%s with %v", c.Status, m)
	}
}

func TestPaperFEMExampleMeetsATightTolerance(t *testing.T) {
	t.Parallel()
	c := runStudy(t, append(toTolerance("1e-7"), "paper/figure3")...)[0]
	if m := c.Metrics; c.Status != "converged" || !(m["estimate.max"] <= 1e-7) || len(c.Iterations) > 12 {
		t.Errorf("%s after %d iterations with %v", c.Status, len(c.Iterations), m)
	}
}

func TestToleranceBelowRoundingIsNoSuccess(t *testing.T) {
	t.Parallel()
	out, exit := runPipeline(t, "run", "kink", "--set", "tol=1e-16", "--set", "stages.solve.degree=6")
	if exit != 3 || !strings.Contains(out, "stalled") || !strings.Contains(out, "the best bound reached is") {
		t.Errorf("exit code %d\n%s", exit, out)
	}
}
