package gauss

import (
	"math"
	"testing"
)

func moment(r Rule, power int) (sum float64) {
	for i, x := range r.X {
		sum += r.W[i] * math.Pow(x, float64(power))
	}
	return sum
}

func TestRulesIntegrateMonomials(t *testing.T) {
	for n := 1; n <= 10; n++ {
		for _, a := range []float64{0.001, 0.3, 1, 1.7} {
			rules := map[string]Rule{"Jacobi": Jacobi(n, a), "Compress": Compress(Jacobi(40, a), n)}
			if a == 1 {
				rules["Legendre"] = Legendre(n)
			}
			for name, r := range rules {
				for p := range 2 * n {
					if got := moment(r, p) * (a + float64(p)); !(math.Abs(got-1) <= 1e-11) {
						t.Errorf("%s, n = %d, a = %g: moment %d is off by %.1e", name, n, a, p, got-1)
					}
				}
			}
		}
	}
}
