package formula

import (
	"math"
	"slices"
)

// mostIdleBoxes is the most boxes that a search examines without finding a crossing.
// It ends the search on an argument, such as sin(t)^2 + cos(t)^2 − 1, that is all rounding.
const mostIdleBoxes = 50_000

// crossings returns the times at which g, the guard of c, reaches a level, unless
// they are more than most. If they depend on position, c is noted as moving instead.
func (s *survey) crossings(c, g *cell, at levels, most int) []float64 {
	if l, ok := g.affine(); ok {
		return s.lineCrossings(l, at, most)
	}
	guard := newEncloser(compile(g), betweenSwitches)
	if g.vars == varT {
		return s.roots(guard, at, most)
	}
	r, moves := rootSearch{survey: s, encloser: guard, levels: at}, false
	s.between(s.switchesOf(guard.program), func(t Interval) { moves = moves || !r.avoids(t, 6) })
	if moves {
		guard.premise = atOnePoint
		s.moving = append(s.moving, mover{c, guard, at})
	}
	return nil
}

// roots returns the times at which a settled guard reaches a level, unless they are more than most.
func (s *survey) roots(guard *encloser, at levels, most int) []float64 {
	r := rootSearch{survey: s, encloser: guard, levels: at, most: most}
	s.between(s.switchesOf(guard.program), func(t Interval) {
		r.idle = 0
		r.search(t)
	})
	return r.found
}

// lineCrossings returns the very roots that [line.beside] uses.
func (s *survey) lineCrossings(l line, at levels, most int) (roots []float64) {
	values := hull(l.intercept, l.at(Time{Origin: s.t.Hi}))
	first, last := at.within(values.widen(snap * values.largest()))
	if !(last-first < float64(most)) {
		s.Hidden = true
		return nil
	}
	for i := 0.0; i <= last-first; i++ {
		if root := l.plus(line{intercept: -at.level(first + i)}).root; s.t.has(root) {
			roots = append(roots, root)
		}
	}
	return roots
}

// A rootSearch halves time until an argument avoids all levels or is monotone.
type rootSearch struct {
	*survey
	*encloser
	levels     levels
	found      []float64
	most, idle int
}

// avoids reports whether an argument that depends on position provably meets no level.
func (r *rootSearch) avoids(t Interval, depth int) bool {
	if !r.spend(intervalCost * len(r.program)) {
		return false
	}
	if c, _ := r.over(box{t, r.x, r.y}); !meet(r.levels, c.value) {
		return true
	}
	return depth > 0 && r.avoids(Interval{t.Lo, t.middle()}, depth-1) && r.avoids(Interval{t.middle(), t.Hi}, depth-1)
}

func (r *rootSearch) search(t Interval) {
	if r.idle++; r.idle > mostIdleBoxes || len(r.found) >= r.most || !r.spend(intervalCost*len(r.program)) {
		r.Hidden = true
		return
	}
	c, middle := r.over(box{t, r.x, r.y})
	switch {
	case c.slope == point(0), math.IsNaN(middle), !meet(r.levels, c.value.widen(snap*min(c.value.largest(), math.Abs(middle)))):
	case !c.slope.has(0) && r.solve(t):
	case !r.indivisible(t):
		r.search(Interval{t.Lo, t.middle()})
		r.search(Interval{t.middle(), t.Hi})
	case t.Lo == 0:
		r.add(0, middle, true)
	default:
		r.add(t.middle(), middle, true)
	}
}

// solve finds the crossings of a monotone argument, if it is defined at both ends.
func (r *rootSearch) solve(t Interval) bool {
	a, b := r.at(t.Lo), r.at(t.Hi)
	if math.IsNaN(a) || math.IsNaN(b) {
		return false
	}
	first, last := r.levels.within(hull(a, b))
	if !(last-first < float64(r.most-len(r.found))) {
		r.Hidden = true
		return true
	}
	var found []float64
	for i := 0.0; i <= last-first && a != b && r.spend(60*len(r.program)); i++ {
		found = append(found, r.bisect(t, a, b, r.levels.level(first+i)))
	}
	slices.Sort(found)
	for _, root := range found {
		r.add(root, r.at(root), false)
	}
	return true
}

// bisect returns the double nearest to where the values, from a to b, pass a level.
func (r *rootSearch) bisect(t Interval, a, b, level float64) float64 {
	for m := t.middle(); a != level && b != level && t.Lo < m && m < t.Hi; m = t.middle() {
		if v := r.at(m); (v < level) == (a < level) {
			t.Lo, a = m, v
		} else {
			t.Hi, b = m, v
		}
	}
	if math.Abs(a-level) <= math.Abs(b-level) {
		return t.Lo
	}
	return t.Hi
}

// add records a root. Rounding can hold an argument at its level for up to √ε
// around a root. That is one root, best placed where the slope vanishes.
func (r *rootSearch) add(t, value float64, stationary bool) {
	if n := len(r.found) - 1; n >= 0 {
		gap := t - r.found[n]
		if gap <= 8*snap*t || gap <= 1e-7*t && r.at(t-gap/2) == value {
			if stationary {
				r.found[n] = t
			}
			return
		}
	}
	r.found, r.idle = append(r.found, t), 0
}
