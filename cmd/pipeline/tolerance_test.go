package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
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
	cmd := command(t.TempDir(), "run", "kink", "--set", "tol=1e-16", "--set", "stages.solve.degree=6")
	out, _ := cmd.CombinedOutput() // the exit code tells
	if exit := cmd.ProcessState.ExitCode(); exit != 3 || strings.Count(string(out), "the best bound reached is") != 1 {
		t.Errorf("exit code %d\n%s", exit, out)
	}
}

func TestANoisySeriesTakesAboutOneStepForEachInterval(t *testing.T) {
	t.Parallel()
	random, table := rand.New(rand.NewPCG(1, 2)), []byte("t,v\n")
	for i := range 5000 {
		at := float64(i) / 4999
		table = fmt.Appendf(table, "%v,%v\n", at, math.Sin(6*at)+0.2*random.NormFloat64())
	}
	file := filepath.Join(t.TempDir(), "noisy.csv")
	if err := os.WriteFile(file, table, 0o600); err != nil {
		t.Fatal(err)
	}
	c := runStudy(t, "kink", "--set", "tol=1e-3", "--set", fmt.Sprintf("series.s.file=%q", file), "--set", "problem.f=s(t)")[0]
	if c.Status != "converged" || c.Metrics["solve.steps"] > 6000 {
		t.Errorf("%s with %v", c.Status, c.Metrics)
	}
}
