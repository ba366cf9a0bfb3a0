package expsum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var betas = []float64{0.001, 0.01, 0.2, 0.5, 0.8, 0.99, 0.999}

func valueAt(s Sum, t float64) (sum float64) {
	for m, x := range s.Rate {
		sum += s.Weight[m] * math.Exp(-x*t)
	}
	return sum
}

func TestPowerMeetsItsTolerance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, beta := range betas {
		for _, tolerance := range []float64{1e-2, 1e-6, 1e-9, 1e-12, 1e-14} {
			longest := math.Pow(10, 6*rng.Float64()-3)
			decades := 40 * rng.Float64()
			s := Power(beta, longest*math.Pow(10, -decades), longest, tolerance)
			if !slices.IsSorted(s.Rate) || slices.Min(s.Weight) <= 0 {
				t.Fatalf("β = %g: rates must increase and weights be positive: %v", beta, s)
			}
			for i := range 501 {
				at := longest * math.Pow(10, -decades*float64(i)/500)
				if e := valueAt(s, at)*math.Pow(at, beta)*math.Gamma(1-beta) - 1; !(math.Abs(e) <= tolerance+1e-14) {
					t.Fatalf("β = %g, tolerance %g: the relative error at t = %g is %.1e", beta, tolerance, at, e)
				}
			}
		}
	}
}

func TestSlowModesAreCompressed(t *testing.T) {
	for _, beta := range betas {
		if power, resolvent := Power(beta, 1e-4, 1, 1e-12), Resolvent(beta, 1e-4, 1, 1e-12); len(power.Rate) > 50 || len(resolvent.Rate) > 55 {
			t.Errorf("β = %g: %d and %d modes for 10,000 uniform steps", beta, len(power.Rate), len(resolvent.Rate))
		}
	}
}

// With k equal steps the integral is κ^{−β} Γ(k−β)/(Γ(1−β) Γ(k)).
func TestResolventOnEqualSteps(t *testing.T) {
	const step, most = 0.01, 100
	for _, beta := range betas {
		for name, s := range map[string]Sum{"Resolvent": Resolvent(beta, step, most*step, 1e-12), "Trapezoid": Trapezoid(beta, step, most*step)} {
			want := math.Pow(step, -beta)
			for k := 2.0; k <= most; k++ {
				want *= (k - 1 - beta) / (k - 1)
				got := 0.0
				for m, x := range s.Rate {
					got += s.Weight[m] * math.Pow(1+x*step, -k)
				}
				if !(math.Abs(got/want-1) <= 1e-12) {
					t.Fatalf("%s, β = %g, %g steps: the relative error is %.1e", name, beta, k, got/want-1)
				}
			}
		}
	}
}
