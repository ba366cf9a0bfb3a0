package marker

import (
	"math/rand/v2"
	"testing"
)

func TestBulkMarksTheFewestStepsThatCarryTheShare(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		local, theta := make([]float64, 1+rng.IntN(30)), 1-rng.Float64()
		for n := range local {
			local[n] = rng.ExpFloat64()
		}
		var total, carried, largestSpared float64
		smallestMarked := 1e300
		for n, marked := range bulk(local, theta) {
			square := local[n] * local[n]
			if total += square; marked {
				carried, smallestMarked = carried+square, min(smallestMarked, square)
			} else {
				largestSpared = max(largestSpared, square)
			}
		}
		if !(carried >= theta*total && carried-smallestMarked < theta*total && largestSpared <= smallestMarked) {
			t.Fatalf("θ = %g, errors %v: marked %v", theta, local, bulk(local, theta))
		}
	}
}

func TestBulkMarksNothingWithoutError(t *testing.T) {
	if marked := bulk([]float64{0, 0}, 1); marked[0] || marked[1] {
		t.Errorf("marked %v", marked)
	}
}
