package response

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/subdiff/internal/numerics/mittag"
)

// For ρ = 1 − t/t1 up to t1 and 0 after it, y is a sum of Mittag-Leffler
// functions. The bound must be above it at all times, and close at the ends of pieces.
func TestBoundOfARamp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	worst := 1.0
	for _, beta := range []float64{0.01, 0.05, 0.3, 0.5, 0.7, 0.95, 0.999, 0.99999} {
		for _, lambda := range []float64{0, 1e-9, 1e-3, 1, 40, 1e6} {
			end := math.Pow(10, 4*rng.Float64()-2)
			once := func(t float64) float64 { return math.Pow(t, beta) * mittag.E(beta, beta+1, -lambda*math.Pow(t, beta)) }
			twice := func(t float64) float64 {
				return math.Pow(t, beta+1) * mittag.E(beta, beta+2, -lambda*math.Pow(t, beta))
			}
			ramp := end / 3
			exact := func(t float64) float64 { return once(t) - (twice(t)-twice(max(0, t-ramp)))/ramp }
			c, now := NewKernel(beta, lambda, end).Start(), 0.0
			for now < end {
				next := min(end, now+end*math.Pow(10, -1.3-8*math.Pow(rng.Float64(), 3)))
				if now < ramp {
					next = min(next, ramp)
				}
				peak := c.Advance(next-now, max(0, 1-now/ramp), max(0, 1-next/ramp))
				noise := 1e-12 * once(end)
				for _, theta := range []float64{1e-6, 1e-3, 0.03, 0.2, 0.5, 0.8} {
					if y := exact(now + theta*(next-now)); !(peak >= y-noise) {
						t.Fatalf("β = %g, λ = %g: the peak %g on [%g, %g] is below y = %g", beta, lambda, peak, now, next, y)
					}
				}
				y := exact(next)
				if !(y-noise <= c.Value() && c.Value() <= 1.005*y+0.007*once(next)) {
					t.Fatalf("β = %g, λ = %g, t = %g: got %g, want %g", beta, lambda, next, c.Value(), y)
				}
				if now = next; now < ramp/2 {
					worst = max(worst, c.Value()/y)
				}
			}
		}
	}
	t.Logf("largest ratio of bound to solution: %.4f", worst)
}
