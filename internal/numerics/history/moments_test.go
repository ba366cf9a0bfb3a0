package history

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/gauss"
)

// byQuadrature returns the moments of a density of 1 − θ, in units of the first. The panels halve towards θ = 1.
func byQuadrature(count int, density func(back float64) float64) []float64 {
	var m moments
	rule := gauss.Legendre(30)
	for width := 0.5; width > 1e-20; width /= 2 {
		for q, x := range rule.X {
			back := width * (1 + x)
			m.add(count, 1-back, width*rule.W[q]*density(back))
		}
	}
	floats.Scale(1/m[0], m[:])
	return m[:count]
}

func TestMomentsAgreeWithQuadrature(t *testing.T) {
	const accuracy = 1e-14
	for count := 1; count <= 12; count++ {
		got := make([]float64, count)
		for z := 1e-12; z < 1e4; z *= 1.3 {
			mean, want := -math.Expm1(-z)/z, byQuadrature(count, func(s float64) float64 { return math.Exp(-z * s) })
			decayMoments(got, z, mean)
			if floats.Scale(1/mean, got); !floats.EqualApprox(got, want, accuracy) {
				t.Fatalf("exp(-%g s): got %v, want %v", z, got, want)
			}
		}
		for _, beta := range []float64{1e-3, 0.4, 0.999} {
			for _, d := range []float64{closest, 0.03, 0.2, 1, 7, 1e3, 1e250} {
				want := byQuadrature(count, func(s float64) float64 { return math.Pow(1+s/d, -beta) })
				if powerMoments(got, d, beta); !floats.EqualApprox(got, want, accuracy) {
					t.Fatalf("(%g + s)^-%g: got %v, want %v", d, beta, got, want)
				}
			}
		}
	}
}
