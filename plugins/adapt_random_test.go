package plugins

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

var adaptCount = flag.Int("adapt.count", 25, "how many random problems the adaptive loop must solve")

func TestRandomProblemsMeetTheirTolerance(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*adaptCount) {
		rng := rand.New(rand.NewPCG(seed, 7))
		end, degree := math.Pow(10, 4*rng.Float64()-2), 1+rng.IntN(8)
		beta := []float64{0.15 + 0.8*rng.Float64(), 0.15 + 0.8*rng.Float64(), 0.999}[rng.IntN(3)]
		lambda := []float64{0, 1, math.Pow(10, 6*rng.Float64())}[rng.IntN(3)] / math.Pow(end, beta)
		r, s := rng.Float64(), fmt.Sprintf("(t/%g)", end)
		source := []string{
			"0", "1", fmt.Sprintf("step(%s - %g)", s, r), fmt.Sprintf("pos(%s - %g)^0.3", s, r), fmt.Sprintf("pos(%g - %s)^0.5", r, s),
			fmt.Sprintf("sin(%g*%s)", 60*r, s), fmt.Sprintf("mod(%s, 0.23) < 0.1", s), fmt.Sprintf("abs(cos(9*%s))", s),
			fmt.Sprintf("exp(-((%s - %g)/0.01)^2)", s, r), fmt.Sprintf("min(1, %s/%g)", s, r),
		}[rng.IntN(10)]
		// The scaling keeps the solution of size 1.
		problem := set{"beta": beta, "T": end, "u0": fmt.Sprint(rng.IntN(2)), "f": fmt.Sprintf("%g*(%s)", lambda+math.Pow(end, -beta), source)}
		tolerance := math.Pow(10, -1-rng.Float64()*min(9, 2*float64(degree)))
		if result := adapt(scalar(t, problem, lambda), degree, tolerance); !(result.bound <= tolerance) || result.iterations > 12 {
			t.Errorf("seed %d, degree %d, λ = %g, tolerance %.1e, %v: %s %s", seed, degree, lambda, tolerance, problem, result.trace, result.stalled)
		}
	}
}
