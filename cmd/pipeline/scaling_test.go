package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkTenTimesTheSteps times whole runs on a cold store, estimator included.
// A linear history makes the ratio about 10; a dense one would make it 100.
func BenchmarkTenTimesTheSteps(b *testing.B) {
	study := filepath.Join(b.TempDir(), "decay.toml")
	if err := os.WriteFile(study, []byte(`
problem = { beta = 0.5, T = 1, u0 = 1 }
[stages]
mesh = { plugin = "mesh.graded", steps = 10, grading = 3 }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.scalar" }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
`), 0o644); err != nil {
		b.Fatal(err)
	}
	var seconds [2]float64
	for b.Loop() {
		for i, steps := range []int{100_000, 1_000_000} {
			start := time.Now()
			if out, err := command(b.TempDir(), "run", study, "--set", fmt.Sprint("stages.mesh.steps=", steps)).CombinedOutput(); err != nil {
				b.Fatalf("%v\n%s", err, out)
			}
			seconds[i] += time.Since(start).Seconds()
		}
	}
	b.ReportMetric(seconds[1]/float64(b.N), "s/1e6-steps")
	b.ReportMetric(seconds[1]/seconds[0], "ratio")
}
