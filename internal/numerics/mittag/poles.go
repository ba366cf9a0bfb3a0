package mittag

import (
	"math"
	"math/cmplx"
)

// A pole s = μw² of the integrand has the residue e^s s^(1−b)/a. A rule with
// nodes u = (k + shift)h misses the share
//
//	1 / (1 − exp(2πi·shift − 2π(w − 1)/h))
//
// of it: all for a pole far outside the parabola, none for one far inside.

// realPole returns what the midpoint rule misses of the pole s = z^(1/a), z > 0.
// An error of one ulp in s would be s ulps in e^s, so s has two parts.
func (f *Function) realPole(z float64) float64 {
	logS := logPair(z).over(pair{f.a, 0})
	s := math.Exp(logS.hi)
	w := math.Sqrt(s / f.mu)
	switch {
	case w < f.inner:
		return 0
	case s > 1e4:
		return math.Inf(1)
	}
	rounded := logPair(s)
	exponent := pair{s, s * ((logS.hi - rounded.hi) + (logS.lo - rounded.lo))}.plus(logS).plus(logS.times(-f.b))
	root := math.Exp(exponent.hi / 2) // overflows no sooner than the result
	share := 1 / (1 + math.Exp(-2*math.Pi*(w-1)/f.h))
	return root * (1 + exponent.lo) * share / f.a * root
}

// complexPoles returns the rule whose nodes are further from the poles
// s = |z|^(1/a) e^(±iπ/a), for z < 0 and a > 1, and what it misses of them.
func (f *Function) complexPoles(z float64) (*rule, float64) {
	radius, angle := math.Pow(-z, 1/f.a), math.Pi/f.a
	w := cmplx.Rect(math.Sqrt(radius/f.mu), angle/2)
	if real(w) < f.inner {
		return &f.midpoint, 0
	}
	r, sign := &f.midpoint, complex(-1, 0)
	if _, between := math.Modf(imag(w) / f.h); math.Abs(between-0.5) < 0.25 {
		r, sign = &f.trapezoid, 1
	}
	// The angle is measured from the imaginary axis, where a = 2 puts s exactly.
	sin, cos := math.Sincos(math.Pi * (2 - f.a) / (2 * f.a))
	size := math.Exp(-radius*sin) / f.a
	if size == 0 {
		return r, 0
	}
	residue := cmplx.Rect(size*math.Pow(radius, 1-f.b), radius*cos) * cmplx.Rect(1, (1-f.b)*angle)
	return r, 2 * realQuotient(residue, 1-sign*cmplx.Exp(scale(-2*math.Pi/f.h, w-1)))
}
