package formula

import (
	"math"
	"slices"
)

// A switch that moves in space, as in step(x − t), passes each point at a time of
// its own. On a fixed set of points it is therefore many ordinary switches.

const (
	// passage is the relative time within which a moving switch counts as passing
	// at an origin. Its argument cannot keep a smaller offset apart from rounding.
	passage = 0x1p-41
	// mostPassages caps the number of such switches times that of the points. The
	// cost of a step for each switch grows like this product.
	mostPassages = 20_000_000
)

// followPoints adds the switches and features that the moving operations of a program have at each point.
func (s *survey) followPoints(p program, x, y []float64) {
	var times []float64
	most, features, whole := min(mostLandmarks, mostPassages/len(x)), len(s.Features), newEncloser(p, atOnePoint)
	for i := 0; i < len(x) && !s.Hidden; i++ {
		if s.x = point(x[i]); len(y) > 0 {
			s.y = point(y[i])
		}
		for _, m := range s.moving {
			s.own[m.cell] = s.roots(m.guard, m.levels, most-len(times))
			times = append(times, s.own[m.cell]...)
		}
		s.findFeatures(whole, s.switchesOf(p))
	}
	if s.Hidden {
		// A part of them would cost steps and samples, and spare no enclosure.
		s.Features = s.Features[:features]
		return
	}
	slices.Sort(times)
	s.Switches, s.Features = Union(s.Switches, merge(times, passage/2)), Union(s.Features, nil)
}

// A mover is an operation that switches where its guard, which depends on position, meets a level.
type mover struct {
	cell   *cell
	guard  *encloser
	levels levels
}

// jumpsAsItMoves reports whether an instruction can jump at a time that depends on position.
func (in *instruction) jumpsAsItMoves() bool {
	return in.op != nil && in.vars.timed() && in.vars != varT && (in.op.jumps != nowhere || in.op.series != nil)
}

// afterPassage returns a time on t's side of its origin, far enough from it for
// a switch that passes at the origin to have done so, unless t is itself that far.
func (t Time) afterPassage() (_ Time, moved bool) {
	side, reach := t.Offset, passage*t.Origin
	if side == 0 {
		side = float64(t.Side)
	}
	return Time{t.Origin, math.Copysign(reach, side), t.Side}, side != 0 && math.Abs(t.Offset) < reach
}
