// Package mesh has the plugins that make a first mesh in time.
package mesh

import (
	"math"
	"slices"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rounding is the relative difference up to which two times are the same one,
// differently computed or saved with a spreadsheet's 15 digits.
const rounding = 1e-14

func same(a, b float64) bool { return math.Abs(a-b) <= rounding*max(a, b) }

// edges returns 0, the distinct breakpoints inside (0, T) in order, and T.
func edges(problem sdk.Values) ([]float64, error) {
	final := problem.Float("T")
	times := []float64{0}
	for _, r := range slices.Sorted(slices.Values(problem.Floats("breakpoints"))) {
		switch last := times[len(times)-1]; {
		case r == last || same(r, final):
		case r < 0 || r > final:
			return nil, problem.Errorf("breakpoints", "the breakpoint %v lies outside [0, T] = [0, %v]; remove it or change T", r, final)
		case r-last < artifact.MinStep:
			return nil, problem.Errorf("breakpoints", "the breakpoint %v is closer to %v than the shortest step, %g; remove it", r, last, artifact.MinStep)
		default:
			times = append(times, r)
		}
	}
	return append(times, final), nil
}

// finish appends the node T. It is its own origin in the rare case that no
// offset from the given one adds up to it.
func finish(m *artifact.Mesh, origin, final float64) {
	if origin+(final-origin) != final {
		origin = final
	}
	m.Add(origin, final-origin)
}
