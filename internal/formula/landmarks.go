package formula

import (
	"math"
	"slices"
)

const (
	// mostLandmarks caps the switches, and also the features.
	mostLandmarks = 200_000
	// mostWork caps the instructions that a search runs. One on intervals counts as intervalCost.
	mostWork, intervalCost = 60_000_000, 8
)

// Landmarks is what someone who samples a function in time must know of it.
type Landmarks struct {
	// Switches are the times, in order, at which it or a derivative may jump or blow up.
	Switches []float64
	// Features are times, in order, that lie closer together where it varies
	// quickly. A few samples between each two of them miss no bump or oscillation.
	Features []float64
	// Hidden is set if it may switch, or vary quickly, at other times too. A [Range] then tells.
	// So it is for a function, such as sin(t + u), of an argument with both time and state.
	Hidden bool
	// OfState is set if it may also switch as the state moves.
	OfState bool
}

// Join returns the landmarks of two functions together.
func (l Landmarks) Join(m Landmarks) Landmarks {
	return Landmarks{Switches: Union(l.Switches, m.Switches), Features: Union(l.Features, m.Features), Hidden: l.Hidden || m.Hidden, OfState: l.OfState || m.OfState}
}

// A survey finds the landmarks of a formula in a box.
type survey struct {
	Landmarks
	box
	graph *graph
	// own has the switches of each operation, without those of its arguments.
	own map[*cell][]float64
	// moving has the operations whose switches depend on position.
	moving []mover
	work   int
}

// Landmarks surveys f over the times from 0 to end, at the points (x[i], y[i]).
// The switches and features are those of its subexpressions without state.
func (f *Func) Landmarks(end float64, x, y []float64) Landmarks {
	s := survey{box: box{Interval{0, end}, extent(x), extent(y)}, graph: f.graph.clone(), own: map[*cell][]float64{}}
	count := 0
	for _, in := range f.program {
		if in.op == nil || in.vars&varT == 0 {
			continue
		}
		if g, at := s.graph.guard(in.cell); at != nil && g.vars.timed() {
			s.own[in.cell] = s.crossings(in.cell, g, at, mostLandmarks-count)
			count += len(s.own[in.cell])
		}
	}
	s.Switches, s.work = s.switchesOf(f.program), 0
	if f.Uses("t") {
		s.findFeatures(newEncloser(f.program, betweenSwitches), s.Switches)
	}
	if s.work = 0; s.moving != nil && len(x) > 0 {
		s.followPoints(f.program, x, y)
	}
	for _, in := range f.program {
		if in.op != nil && in.stateful() {
			s.noteState(in.cell)
		}
	}
	return s.Landmarks
}

// noteState records what an operation with state may do at times that no survey can know.
func (s *survey) noteState(c *cell) {
	g, at := s.graph.guard(c)
	switches := at != nil && g.stateful()
	s.OfState = s.OfState || switches
	switch {
	case c.op == opDiv, c.op == opPow && c.args[1].constant():
		s.Hidden = s.Hidden || g.vars&varT != 0 && g.stateful() && (at != nil || c.args[1].value > steepPower)
	case !c.op.arithmetic() && (at != nil || !c.op.logical()):
		s.Hidden = s.Hidden || c.vars&varT != 0
	}
}

// switchesOf returns the switches found so far in p, in order.
func (s *survey) switchesOf(p program) []float64 {
	var times []float64
	for _, in := range p {
		times = append(times, s.own[in.cell]...)
	}
	return Union(times, nil)
}

// Union merges increasing times. Those that evaluation does not tell apart as origins are one.
func Union(a, b []float64) []float64 {
	times := slices.Concat(a, b)
	slices.Sort(times)
	return merge(times, snap)
}

// merge drops, in place, each of some increasing times that is within a relative distance of the last one kept.
func merge(times []float64, distance float64) []float64 {
	merged := times[:0]
	for _, t := range times {
		if n := len(merged); n == 0 || t-merged[n-1] > distance*merged[n-1] {
			merged = append(merged, math.Abs(t))
		}
	}
	return merged
}

// between visits the stretches between switches, keeping clear of the rounding at each.
func (s *survey) between(switches []float64, visit func(Interval)) {
	from := 0.0
	for _, t := range switches {
		if to := t * (1 - snap); from < to {
			visit(Interval{from, to})
		}
		from = t * (1 + snap)
	}
	if from < s.t.Hi {
		visit(Interval{from, s.t.Hi})
	}
}

// indivisible reports whether a stretch of time is too short to halve.
func (s *survey) indivisible(t Interval) bool { return t.width() <= max(2*snap*t.Hi, 1e-30*s.t.Hi) }

// spend counts work, and reports whether the search may go on.
func (s *survey) spend(instructions int) bool {
	s.work += instructions
	s.Hidden = s.Hidden || s.work > mostWork
	return s.work <= mostWork
}
