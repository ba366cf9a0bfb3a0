package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/cores"
)

func TestDecaysAgreeWithTheLibraryAndThePortableCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 2000 {
		rate := []float64{0, Cutoff, 1e-200, 1e290}[:min(n%40, 4)]
		for len(rate) < n%40 {
			rate = append(rate, []float64{40 * rng.Float64(), math.Pow(10, 3-20*rng.Float64())}[rng.IntN(2)])
		}
		decay, mean := make([]float64, len(rate)), make([]float64, len(rate))
		Decays(decay, mean, rate, 1)
		for m, z := range rate {
			wantDecay, wantMean := math.Exp(-z), -math.Expm1(-max(z, 1e-300))/max(z, 1e-300)
			if z >= Cutoff {
				wantDecay = 0
			}
			if !(math.Abs(decay[m]-wantDecay) <= 5e-16*wantDecay && math.Abs(mean[m]-wantMean) <= 7e-16*wantMean) {
				t.Fatalf("z = %g: got %g and %g, want %g and %g", z, decay[m], mean[m], wantDecay, wantMean)
			}
			if d, a := portableDecay(z); d != decay[m] || a != mean[m] {
				t.Fatalf("z = %g: got %x and %x, but %x and %x from the portable code", z, decay[m], mean[m], d, a)
			}
		}
	}
}

func TestNormsAgreeWithTheLibraryAndThePortableCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 100 {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			var v [3][]float64
			for i := range 3 * n {
				v[i%3] = append(v[i%3], scale*rng.NormFloat64())
			}
			sum := floats.AddScaledTo(make([]float64, n), v[0], -0.3, v[1])
			floats.AddScaled(sum, -0.7, v[2])
			norm, deviation := Norm(v[0]), ChordDistance(v[0], v[1], v[2], 0.3, 0.7)
			if !(math.Abs(norm-floats.Norm(v[0], 2)) <= 1e-14*norm && math.Abs(deviation-floats.Norm(sum, 2)) <= 1e-14*deviation) {
				t.Fatalf("%d entries of size %g: got %g and %g", n, scale, norm, deviation)
			}
			if n%lanes == 0 && scale == 1 && (norm != math.Sqrt(portableSquare(v[0])) || deviation != math.Sqrt(portableChordSquare(v[0], v[1], v[2], 0.3, 0.7))) {
				t.Fatalf("%d entries: the portable code gives other bits", n)
			}
		}
	}
}

func TestSharingAProductChangesNoBit(t *testing.T) {
	defer cores.Allow(1)
	const m, n, k = 70, 3001, 50
	rng := rand.New(rand.NewPCG(5, 6))
	operands := make([]float64, m*k+k*n)
	for i := range operands {
		operands[i] = rng.NormFloat64()
	}
	want := make([]float64, m*n)
	MulAdd(m, n, k, operands, k, operands[m*k:], n, want, n)
	for _, count := range []int{2, 3, 64} {
		cores.Allow(count)
		got := make([]float64, m*n)
		if SharedMulAdd(m, n, k, operands, k, operands[m*k:], n, got, n); !floats.Equal(got, want) {
			t.Errorf("%d cores give other bits", count)
		}
	}
}
