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

func TestRadauOverestimatesExponentials(t *testing.T) {
	decayed := func(r Rule, s float64) (sum float64) {
		for i, x := range r.X {
			sum += r.W[i] * math.Exp(-s*x)
		}
		return sum
	}
	for _, a := range []float64{0.01, 1, 8} {
		for _, left := range []float64{0, 0.2} {
			measure := Jacobi(60, a)
			for i := range measure.X {
				measure.X[i] += left
			}
			for n := 1; n <= 5; n++ {
				r := Radau(measure, left, n)
				for p := range 2*n + 1 {
					if off := moment(r, p)/moment(measure, p) - 1; !(math.Abs(off) <= 1e-11) {
						t.Errorf("a = %g, left = %g, n = %d: moment %d is off by %.1e", a, left, n, p, off)
					}
				}
				for s := 0.01; s < 1e3; s *= 1.5 {
					if got, want := decayed(r, s), decayed(measure, s); !(got >= want*(1-1e-13)) {
						t.Errorf("a = %g, left = %g, n = %d, s = %g: %g is below %g", a, left, n, s, got, want)
					}
				}
			}
		}
	}
}
