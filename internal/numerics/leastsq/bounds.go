package leastsq

import "math"

// Bounds are those of a parameter, with Low < High. If they are positive and far
// apart, the search moves in the parameter's logarithm. That, or else the
// parameter itself, is its coordinate.
type Bounds struct{ Low, High float64 }

func (b Bounds) logarithmic() bool { return b.Low > 0 && b.High >= 100*b.Low }

// between returns how far the coordinate of y is above that of x.
func (b Bounds) between(x, y float64) float64 {
	if b.logarithmic() {
		return math.Log(y) - math.Log(x)
	}
	return y - x
}

func (b Bounds) width() float64 { return b.between(b.Low, b.High) }

// move changes the coordinate of x. A step that reaches a bound gives that very number.
func (b Bounds) move(x, step float64) float64 {
	switch {
	case step <= b.between(x, b.Low)*(1-1e-12):
		return b.Low
	case step >= b.between(x, b.High)*(1-1e-12):
		return b.High
	case b.logarithmic():
		return x * math.Exp(step)
	}
	return x + step
}

// stretch returns the derivative of x by its coordinate.
func (b Bounds) stretch(x float64) float64 {
	if b.logarithmic() {
		return x
	}
	return 1
}

// scale returns a change of the coordinate that is large, but not wild, for a search from first that has come to x.
// Reach is the change that would double the model. Bounds and start may be many powers of ten from that, as in SI units.
func (b Bounds) scale(x, first, reach float64) float64 {
	if b.logarithmic() {
		return 2
	}
	usual := max(math.Abs(first), min(1, b.width()/20))
	return min(b.width()/2, max(math.Abs(x), min(max(usual, 1e-3*reach), reach)))
}

// Spread returns point k, from 0, of a sequence that fills the box evenly, however many are taken.
// It is the Kronecker sequence of the generalised golden ratio, and begins at the centre.
func Spread(bounds []Bounds, k int) []float64 {
	ratio := 2.0
	for range 64 {
		ratio = math.Pow(1+ratio, 1/float64(len(bounds)+1))
	}
	x := make([]float64, len(bounds))
	for j, b := range bounds {
		_, share := math.Modf(0.5 + float64(k)*math.Pow(ratio, -float64(j+1)))
		x[j] = b.move(b.Low, share*b.width())
	}
	return x
}
