package history

import (
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/numerics/gauss"
)

func TestGainsInPairsHaveTheSameBits(t *testing.T) {
	const modes, step = 41, 0.3
	for degree := 2; degree <= 8; degree++ {
		p := NewPiece(gauss.Legendre(degree).X)
		rates, got, want := make([]float64, modes), make([]float64, modes*degree), make([]float64, modes*degree)
		for m := range rates {
			rates[m] = math.Exp(0.7 * float64(m-30))
			z := rates[m] * step
			got[m] = -math.Expm1(-z) / z
			p.gains(want[m:], modes, z, got[m])
		}
		if p.allGains(got, modes, rates, step); !slices.Equal(got, want) {
			t.Errorf("degree %d: got %v, want %v", degree, got, want)
		}
	}
}
