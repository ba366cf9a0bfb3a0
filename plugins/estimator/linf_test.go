package estimator

import (
	"math"
	"testing"
)

func TestStabilityConstantIsTheMinimumOverTheSector(t *testing.T) {
	for beta, want := range map[float64]float64{0.2: 0.3705858, 0.6: 0.7247784, 0.8: 1.6441467} {
		if got := stabilityConstant(beta); math.Abs(got-want) > 1e-7 {
			t.Errorf("β = %g: got %.8f, want %.7f", beta, got, want)
		}
	}
}
