package formula

import "math"

// An Interval is the numbers from Lo to Hi.
type Interval struct{ Lo, Hi float64 }

var everything = Interval{math.Inf(-1), math.Inf(1)}

func point(v float64) Interval { return Interval{v, v} }

// hull returns the interval between a and b, or everything if either is NaN.
func hull(a, b float64) Interval {
	if math.IsNaN(a) || math.IsNaN(b) {
		return everything
	}
	return Interval{min(a, b), max(a, b)}
}

func (a Interval) has(v float64) bool { return a.Lo <= v && v <= a.Hi }
func (a Interval) width() float64     { return a.Hi - a.Lo }
func (a Interval) middle() float64    { return a.Lo + a.width()/2 }

// largest and least are the extremes of the absolute value.
func (a Interval) largest() float64 { return max(-a.Lo, a.Hi) }
func (a Interval) least() float64   { return max(a.Lo, -a.Hi, 0) }

func (a Interval) join(b Interval) Interval  { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }
func (a Interval) widen(d float64) Interval  { return hull(a.Lo-d, a.Hi+d) }
func (a Interval) negated() Interval         { return Interval{-a.Hi, -a.Lo} }
func (a Interval) plus(b Interval) Interval  { return hull(a.Lo+b.Lo, a.Hi+b.Hi) }
func (a Interval) minus(b Interval) Interval { return a.plus(b.negated()) }

// clamp moves the ends of a into b.
func (a Interval) clamp(b Interval) Interval {
	return Interval{min(max(a.Lo, b.Lo), b.Hi), min(max(a.Hi, b.Lo), b.Hi)}
}

// times takes 0·∞ as 0, since an infinite end is not attained.
func (a Interval) times(b Interval) Interval {
	product := func(u, v float64) float64 {
		if u == 0 || v == 0 {
			return 0
		}
		return u * v
	}
	return hull(product(a.Lo, b.Lo), product(a.Lo, b.Hi)).join(hull(product(a.Hi, b.Lo), product(a.Hi, b.Hi)))
}

func (a Interval) inverse() Interval {
	if a.has(0) {
		return everything
	}
	return hull(1/a.Lo, 1/a.Hi)
}

// image returns the range of a function that is monotone on either side of 0.
func (a Interval) image(f func(float64) float64) Interval {
	r := hull(f(a.Lo), f(a.Hi))
	if a.Lo < 0 && 0 < a.Hi {
		r = r.join(hull(f(0), r.Lo))
	}
	return r
}

// power returns the range of a^p where that is defined.
func (a Interval) power(p float64) Interval {
	if p != math.Trunc(p) {
		a = a.clamp(positive)
	} else if p < 0 {
		return a.power(-p).inverse()
	}
	return a.image(func(v float64) float64 { return pow(v, p) })
}

// wave returns the range of sin or cos, given with the phase of a maximum.
func (a Interval) wave(f func(float64) float64, crest float64) Interval {
	r := hull(f(a.Lo), f(a.Hi))
	if a.meets(crest, 2*math.Pi) {
		r.Hi = 1
	}
	if a.meets(crest+math.Pi, 2*math.Pi) {
		r.Lo = -1
	}
	return r.clamp(unit)
}

// meets reports whether a holds phase + k·period for a whole k.
func (a Interval) meets(phase, period float64) bool {
	return math.Ceil((a.Lo-phase)/period) <= (a.Hi-phase)/period
}

var (
	unit     = Interval{-1, 1}
	positive = Interval{0, math.Inf(1)}
)

// A shape describes a function that, like its derivative, is monotone on either side of 0.
type shape struct {
	domain     Interval
	derivative func(float64) float64
}

var shapes = map[string]shape{
	"exp":   {everything, math.Exp},
	"expm1": {everything, math.Exp},
	"sinh":  {everything, math.Cosh},
	"cosh":  {everything, math.Sinh},
	"tanh":  {everything, func(v float64) float64 { c := math.Cosh(v); return 1 / (c * c) }},
	"atan":  {everything, func(v float64) float64 { return 1 / (1 + v*v) }},
	"asinh": {everything, func(v float64) float64 { return 1 / math.Hypot(1, v) }},
	"erf":   {everything, func(v float64) float64 { return 2 / math.SqrtPi * math.Exp(-v*v) }},
	"erfc":  {everything, func(v float64) float64 { return -2 / math.SqrtPi * math.Exp(-v*v) }},
	"cbrt":  {everything, func(v float64) float64 { return 1 / (3 * math.Cbrt(v*v)) }},
	"abs":   {everything, func(v float64) float64 { return math.Copysign(1, v) }},
	"pos":   {everything, func(v float64) float64 { return max(0, math.Copysign(1, v)) }},
	"sqrt":  {positive, func(v float64) float64 { return 0.5 / math.Sqrt(v) }},
	"log":   {positive, func(v float64) float64 { return 1 / v }},
	"log2":  {positive, func(v float64) float64 { return math.Log2E / v }},
	"log10": {positive, func(v float64) float64 { return math.Log10E / v }},
	"log1p": {Interval{-1, math.Inf(1)}, func(v float64) float64 { return 1 / (1 + v) }},
	"acosh": {Interval{1, math.Inf(1)}, func(v float64) float64 { return 1 / math.Sqrt(v*v-1) }},
	"asin":  {unit, func(v float64) float64 { return 1 / math.Sqrt(1-v*v) }},
	"acos":  {unit, func(v float64) float64 { return -1 / math.Sqrt(1-v*v) }},
	"atanh": {unit, func(v float64) float64 { return 1 / (1 - v*v) }},
}
