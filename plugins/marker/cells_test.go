package marker

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Every choice of levels for a few cells is tried.
func TestLevelsMeetTheTargetWithAboutTheFewestCells(t *testing.T) {
	const cells, most, q = 7, 3, 3
	for seed := range uint64(20) {
		rng, eta := rand.New(rand.NewPCG(seed, 0)), make([]float64, cells)
		for e := range cells - 1 {
			eta[e] = math.Pow(30, rng.Float64())
		}
		outcome := func(level func(e int) float64) (count, square float64) {
			for e := range eta {
				count, square = count+math.Exp2(level(e)), square+eta[e]*eta[e]*math.Exp2(-2*q*level(e))
			}
			return count, square
		}
		fewest := math.Inf(1)
		for choice := range 1 << (2 * cells) {
			if count, square := outcome(func(e int) float64 { return float64(choice >> (2 * e) & most) }); square <= 1 {
				fewest = min(fewest, count)
			}
		}
		levels := equidistribute(eta, 1, q, most)
		if count, square := outcome(func(e int) float64 { return math.Ceil(levels[e]) }); square > 1 || count > 1.15*fewest {
			t.Errorf("seed %d: %g cells give %g, and %g would do", seed, count, math.Sqrt(square), fewest)
		}
	}
}

func TestATargetBeyondReachSparesTheSmallErrors(t *testing.T) {
	if levels := equidistribute([]float64{1e9, 1e3, 0}, 1, 1.5, 6); math.Ceil(levels[0]) != 6 || levels[1] != 0 || levels[2] != 0 {
		t.Errorf("the levels are %v", levels)
	}
}
