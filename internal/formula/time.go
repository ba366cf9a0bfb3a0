package formula

import (
	"math"

	"example.com/subdiff/internal/numerics/timemesh"
)

// A Side says which value a formula takes at a time where it jumps.
type Side int8

// The sides of a time.
const (
	At     Side = 0  // the literal value: step(0) is 0
	Before Side = -1 // the limit from earlier times
	After  Side = 1  // the limit from later times
)

// A Time is Origin + Offset. The parts are kept apart so that a time can be
// far closer to its origin than the spacing of floating-point numbers there.
type Time struct {
	Origin, Offset float64
	Side           Side
}

// TimeIn returns t_n + θ κ_n for θ in [0, 1]. At the ends of the step it asks
// for the limit from inside.
func TimeIn(mesh timemesh.Mesh, n int, theta float64) Time {
	origin, offset, side := mesh.Within(n, theta)
	return Time{origin, offset, Side(side)}
}

// snap is the relative distance within which a root counts as the origin. It
// absorbs the rounding in a root such as 0.1 + 0.18.
const snap = 4 * 0x1p-52

// A line is the function slope·(t − root) = intercept + slope·t. Both forms are
// kept because each is exact where the other is rounded: at the root and at 0.
type line struct{ slope, root, intercept float64 }

func (l line) at(t Time) float64 {
	d := t.Origin - l.root
	if math.Abs(d) <= snap*math.Abs(t.Origin) {
		d = 0
	} else if sum := t.Origin + t.Offset; math.Abs(sum) < math.Abs(l.root)/2 {
		return l.intercept + float64(l.slope*sum) // the conversion forbids fusing
	}
	return l.slope * (d + t.Offset)
}

// image returns the values of l over the times t.
func (l line) image(t Interval) Interval {
	return hull(l.at(Time{Offset: t.Lo}), l.at(Time{Offset: t.Hi}))
}

// plus returns l + m, where either may be a constant: a line of slope 0.
func (l line) plus(m line) line {
	if l.slope == 0 {
		l, m = m, l
	}
	sum := line{l.slope + m.slope, l.root, l.intercept + m.intercept}
	switch {
	case sum.slope == 0:
		sum.root = 0
	case m.slope == 0:
		sum.root -= m.intercept / l.slope
	case l.root != m.root:
		sum.root = -sum.intercept / sum.slope
	}
	return sum
}

func (l line) times(c float64) line { return line{l.slope * c, l.root, l.intercept * c} }
func (l line) over(c float64) line  { return line{l.slope / c, l.root, l.intercept / c} }

// beside returns a stand-in for l.at(t) as the argument of an operation that
// jumps at k: k itself, or a number on the side of k where l is at time t.
func (l line) beside(k float64, t Time) float64 {
	d := l.plus(line{intercept: -k}).at(t)
	if d == 0 {
		d = l.slope * float64(t.Side)
	}
	if d == 0 {
		return k
	}
	return k + math.Copysign(0.5, d)
}

// nudges are the relative steps tried in turn to move an argument that is not
// affine in t off a jump.
var nudges = [...]float64{0x1p-50, 0x1p-44}

// nearJump reports whether rounding may have put v on the wrong side of a jump,
// at a time too far from its origin for a [pin].
func (t Time) nearJump(v, jump float64) bool {
	return math.Abs(v-jump) <= 0x1p-40*max(1, math.Abs(jump)) && math.Abs(t.Offset) > widestPin*t.Origin
}

// nudged returns a time a little to t's side of t, never across its origin.
func (t Time) nudged(relative float64) Time {
	scale := max(math.Abs(t.Origin), math.Abs(t.Offset))
	if scale == 0 {
		scale = 1
	}
	h := relative * scale
	if t.Offset*float64(t.Side) < 0 {
		h = min(h, math.Abs(t.Offset)/2)
	}
	return Time{Origin: t.Origin, Offset: t.Offset + h*float64(t.Side)}
}
