package bench

import (
	"fmt"
	"testing"
)

// BenchmarkTenTimesTheSteps times whole runs on a cold store, estimator included.
// A linear history makes the ratio about 10; a dense one would make it 100.
func BenchmarkTenTimesTheSteps(b *testing.B) {
	const study = `
problem = { beta = 0.5, T = 1, u0 = 1 }
[stages]
mesh = { plugin = "mesh.graded", steps = 10, grading = 3 }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.scalar" }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
`
	pipeline := binary(b)
	var seconds [2]float64
	for b.Loop() {
		for i, steps := range []int{100_000, 1_000_000} {
			dir := folder(b, "decay.toml", study)
			seconds[i] += timed(b, dir, pipeline, "run", "decay.toml", "--set", fmt.Sprint("stages.mesh.steps=", steps)).seconds
		}
	}
	b.ReportMetric(seconds[1]/float64(b.N), "s/1e6-steps")
	b.ReportMetric(seconds[1]/seconds[0], "ratio")
}
