// Package mittag evaluates the Mittag-Leffler function
//
//	E_{a,b}(z) = Σ_k z^k / Γ(ak + b)
//
// for real z, 0 < a ≤ 2 and 0 < b ≤ 100. Other parameters give NaN.
//
// For a ≥ 0.01 the relative error is below 1e-13 wherever the function has no
// zeros: for z ≥ 0 until it overflows to +Inf, and for z < 0 if a ≤ 1 and b ≥ a.
// Otherwise it is that small relative to the size of the function nearby, and for
// a > 1 the phase of the oscillation carries an error of about 1e-15·|z|^(1/a).
//
// Small z takes the series. Other z takes the inverse Laplace transform
//
//	E_{a,b}(z) = 1/(2πi) ∫ e^s s^(a−b) / (s^a − z) ds
//
// by the trapezoid rule on a parabola around the negative axis. The nodes do not
// depend on z, because the poles s^a = z are accounted for in closed form.
package mittag

import (
	"math"
	"sync/atomic"
)

const (
	maxB = 100

	// 32 terms of the series leave 4^−32 = 5e-20 at the edge of its range.
	seriesRange = 0.25
	seriesTerms = 32

	// Past asymptoticRange two terms in 1/z are exact, and the rule would overflow.
	asymptoticRange = 1e50
)

// A Function is E_{a,b} for fixed a and b. It is safe for concurrent use.
type Function struct {
	a, b       float64
	valid      bool
	series     [seriesTerms]float64 // 1/Γ(ak + b)
	asymptotic [2]float64           // 1/Γ(b − a), 1/Γ(b − 2a)
	parabola
	midpoint  rule
	trapezoid rule // for a > 1, where a pole can meet a node of midpoint
}

// New prepares E_{a,b}, at the cost of about a hundred evaluations.
func New(a, b float64) *Function {
	f := &Function{a: a, b: b, valid: 0 < a && a <= 2 && 0 < b && b <= maxB}
	if !f.valid {
		return f
	}
	for k := range f.series {
		f.series[k] = reciprocalGamma(a*float64(k) + b)
	}
	f.asymptotic = [2]float64{reciprocalGamma(b - a), reciprocalGamma(b - 2*a)}
	f.parabola = newParabola(a, b)
	f.midpoint = newRule(a, b, f.parabola, 0.5)
	if a > 1 {
		f.trapezoid = newRule(a, b, f.parabola, 0)
	}
	return f
}

// latest spares a run of calls to E with the same parameters their preparation.
var latest atomic.Pointer[Function]

// E returns E_{a,b}(z). For many values of z, use [New].
func E(a, b, z float64) float64 {
	f := latest.Load()
	if f == nil || f.a != a || f.b != b {
		f = New(a, b)
		latest.Store(f)
	}
	return f.At(z)
}

// At returns E_{a,b}(z).
func (f *Function) At(z float64) float64 {
	switch {
	case !f.valid || math.IsNaN(z):
		return math.NaN()
	case math.Abs(z) <= seriesRange:
		sum := 0.0
		for k := seriesTerms - 1; k >= 0; k-- {
			sum = sum*z + f.series[k]
		}
		return sum
	case z > asymptoticRange:
		return math.Inf(1)
	case z > 0:
		return f.midpoint.plain(z) + f.realPole(z)
	case math.IsInf(z, -1) && (f.a < 2 || f.b > 1):
		return 0
	}
	r, poles := &f.midpoint, 0.0
	if f.a > 1 {
		r, poles = f.complexPoles(z)
	}
	if z < -asymptoticRange {
		return poles - (f.asymptotic[0]+f.asymptotic[1]/z)/z
	}
	return poles + r.negative(z)
}

func reciprocalGamma(x float64) float64 {
	if x <= 0 && x == math.Trunc(x) {
		return 0
	}
	return 1 / math.Gamma(x)
}
