package formula

import (
	"math"
	"slices"
)

const (
	// mostCuts caps the boxes that the search along one arc of a cell examines, and the switches that it finds.
	mostCuts = 4000
	// finest is the share of an arc below which it is not halved.
	finest = 0x1p-60
)

// An Arc is the curve Arc[0] + s·Arc[1] + s²·Arc[2] in the plane.
type Arc [3][2]float64

// At returns the point with the parameter s.
func (a *Arc) At(s float64) [2]float64 {
	return [2]float64{a[0][0] + s*(a[1][0]+s*a[2][0]), a[0][1] + s*(a[1][1]+s*a[2][1])}
}

// patch encloses a part of the arc.
func (a *Arc) patch(s Interval) Patch {
	var value, change [2]Interval
	from, to, h := a.At(s.Lo), a.At(s.Hi), s.width()
	for d := range value {
		value[d] = hull(from[d], to[d]).widen(math.Abs(a[2][d]) * h * h / 4)
		change[d] = hull(h*(a[1][d]+2*s.Lo*a[2][d]), h*(a[1][d]+2*s.Hi*a[2][d]))
	}
	return Patch{value[0], value[1], change[0], change[1]}
}

// Grain returns the change of the parameter, near s, that rounding may hide.
func (a *Arc) Grain(s float64) float64 {
	p := a.At(s)
	return snap * max(math.Abs(s), (math.Abs(p[0])+math.Abs(p[1]))/(math.Abs(a[1][0])+math.Abs(a[1][1])))
}

// Cuts appends parameters from 0 to 1, in order, between which the formula
// neither switches nor varies quickly on an arc. It reports whether it found all.
func (s *Snapshot) Cuts(dst []float64, arc Arc) (_ []float64, complete bool) {
	c := cutSearch{Snapshot: s, arc: arc, found: append(dst, 0), features: true, least: finest, left: mostCuts}
	c.search(Interval{0, 1})
	return append(c.found, 1), c.left > 0
}

// SwitchesInX returns the points of [a, b], in order, at which f or a derivative may jump or
// blow up whatever the other variables are. Of very many it returns only the first.
func (f *Func) SwitchesInX(a, b float64) []float64 {
	s := &Snapshot{}
	s.watch(f.graph.clone(), f.program, varX)
	c := cutSearch{Snapshot: s, arc: Arc{1: {1}}, least: finest * (b - a), left: mostLandmarks}
	c.search(Interval{a, b})
	return c.found
}

// A cutSearch halves an arc until each guard avoids its levels or is monotone.
type cutSearch struct {
	*Snapshot
	arc      Arc
	found    []float64
	features bool // whether to cut where the formula varies quickly, too
	least    float64
	left     int
}

func (c *cutSearch) search(s Interval) {
	if c.left--; c.left <= 0 {
		return
	}
	switches, quick := c.survey(c.arc.patch(s), c.arc.At(s.middle()))
	quick = quick && c.features
	turns := slices.ContainsFunc(c.watches, func(w watch) bool { return w.switches && !c.cells[w.guard].slope.oneSigned() })
	switch {
	case !quick && !turns:
		if switches {
			c.solve(s)
		}
	case s.width() <= max(c.least, c.arc.Grain(s.middle())):
		c.add(s.middle())
	default:
		c.search(Interval{s.Lo, s.middle()})
		if quick {
			c.add(s.middle())
		}
		c.search(Interval{s.middle(), s.Hi})
	}
}

// add records a cut, unless rounding does not tell it from the last.
func (c *cutSearch) add(s float64) {
	if n := len(c.found); n == 0 || math.Abs(s-c.found[n-1]) > 4*max(c.least, c.arc.Grain(s)) {
		c.found = append(c.found, s)
	}
}

// solve adds the switches of guards that are monotone between the switches of those before them.
func (c *cutSearch) solve(s Interval) {
	var memory [8]float64
	roots := memory[:0]
	for i := range c.watches {
		w := &c.watches[i]
		if !w.switches {
			continue
		}
		from, known := s.Lo, len(roots)
		for k := 0; k <= known; k++ {
			to, next := s.Hi, s.Hi
			if k < known {
				grain := max(c.least, c.arc.Grain(roots[k]))
				to, next = roots[k]-grain, roots[k]+grain
			}
			if from < to {
				roots = c.crossings(roots, w, Interval{from, to})
			}
			from = next
		}
		slices.Sort(roots)
	}
	for _, root := range roots {
		c.add(root)
	}
}

func (c *cutSearch) guardAt(w *watch, s float64) float64 {
	c.place = c.arc.At(s)
	w.alone.run(w.alone.program, &batch{x: c.place[:1], y: c.place[1:]}, 1)
	return w.alone.registers[len(w.alone.program)-1][0]
}

// crossings appends the parameters at which a monotone guard meets its levels.
func (c *cutSearch) crossings(roots []float64, w *watch, s Interval) []float64 {
	a, b := c.guardAt(w, s.Lo), c.guardAt(w, s.Hi)
	if a == b || math.IsNaN(a) || math.IsNaN(b) {
		return roots
	}
	first, last := w.levels.within(hull(a, b))
	for i := 0.0; i <= last-first && c.left > 0; i++ {
		level := w.levels.level(first + i)
		roots = append(roots, c.root(w, level, s, a-level, b-level))
		c.left--
	}
	return roots
}

// root returns where a guard passes a level, from which it differs by a and b at the ends. It uses the
// Illinois method (Dowell and Jarratt, BIT 11, 1971), and bisects when that is slow.
func (c *cutSearch) root(w *watch, level float64, s Interval, a, b float64) float64 {
	for step, side := 0, 0; a != 0 && b != 0; step++ {
		m := s.Lo + s.width()*(a/(a-b))
		if !(s.Lo < m && m < s.Hi) || step > 12 && step%2 == 0 {
			m = s.middle()
		}
		if s.width() <= max(c.least, c.arc.Grain(m)/8) || m == s.Lo || m == s.Hi {
			break
		}
		if v := c.guardAt(w, m) - level; (v < 0) == (a < 0) {
			if s.Lo, a = m, v; side < 0 {
				b /= 2
			}
			side = -1
		} else {
			if s.Hi, b = m, v; side > 0 {
				a /= 2
			}
			side = 1
		}
	}
	if math.Abs(a) <= math.Abs(b) {
		return s.Lo
	}
	return s.Hi
}
