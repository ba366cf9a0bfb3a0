package formula

import (
	"math"
	"slices"
)

// A Range encloses a formula at fixed points, for stretches of time of which its
// [Landmarks] may not tell all. It is not safe for concurrent use.
type Range struct {
	// State has the range of each state variable over all the points, within the
	// times that are asked about. What depends on the state alone is never unseen.
	State []Interval

	*encloser
	x, y []float64
	// boxes has the extent of the points at each node of a binary tree over their indices.
	boxes map[[2]int]box
	// unseen has, for each cell, how far it may move in ways that samples do not show.
	unseen []float64
}

// Range returns the range of f on the points (x[i], y[i]). In one dimension y is nil.
func (f *Func) Range(x, y []float64) *Range {
	return &Range{nil, newEncloser(f.program, anywhere), x, y, map[[2]int]box{}, make([]float64, len(f.program))}
}

// Unseen calls found for each point at which the formula may switch, or vary
// quickly, within the times t. It passes a bound of the change that this can
// cause, which may be infinite. AtSwitch says that t begins or ends just beside a
// known switch, where the caller allows for powers of the distance.
func (r *Range) Unseen(t Interval, atSwitch bool, found func(point int, change float64)) {
	var visit func(lo, hi int)
	visit = func(lo, hi int) {
		b, known := r.boxes[[2]int{lo, hi}]
		if !known {
			if b.x = extent(r.x[lo:hi]); len(r.y) > 0 {
				b.y = extent(r.y[lo:hi])
			}
			r.boxes[[2]int{lo, hi}] = b
		}
		b.t = t
		switch change := r.change(b, atSwitch); {
		case change == 0:
		case hi-lo == 1 || r.program.result().vars&space == 0:
			for i := lo; i < hi; i++ {
				found(i, change)
			}
		default:
			visit(lo, (lo+hi)/2)
			visit((lo+hi)/2, hi)
		}
	}
	r.state = r.State
	visit(0, len(r.x))
}

// change returns the width of the range, over a box, of those terms of the formula that samples cannot be trusted with.
func (r *Range) change(b box, atSwitch bool) float64 {
	r.over(b)
	for i := range r.program {
		in := &r.program[i]
		if r.unseen[i] = 0; in.op == nil || in.vars&varT == 0 {
			continue
		}
		inherited := 0.0
		for k, arg := range in.args {
			if arg != nil && !r.untaken(in, k) {
				inherited += r.unseen[in.in[k]]
			}
		}
		switch width := r.cells[i].value.width(); {
		case in.op == opAdd, in.op == opSub, in.op == opNeg:
			r.unseen[i] = inherited
		case inherited == 0 && !r.maySwitch(in) && !r.outruns(in, b, atSwitch):
		case math.IsNaN(width):
			r.unseen[i] = math.Inf(1)
		default:
			r.unseen[i] = width
		}
	}
	return r.unseen[len(r.unseen)-1]
}

// maySwitch reports whether an operation's guard, as [graph.guard] has it, may meet a level in the box just enclosed.
func (e *encloser) maySwitch(in *instruction) bool {
	a, b := e.cells[in.in[0]].value, e.cells[in.in[1]].value
	switch {
	case in.op.most == unlimited:
		return a.minus(b).has(0)
	case in.op.name == "hypot":
		return a.has(0) && b.has(0)
	case in.op.name == "tan":
		return a.meets(math.Pi/2, math.Pi)
	case in.op == opDiv:
		return in.args[1].vars&varT != 0 && b.has(0)
	}
	return in.args[0].vars&varT != 0 && in.levels() != nil && meet(in.levels(), a)
}

// extent returns the least interval that holds the values, or [0, 0] if there are none.
func extent(values []float64) Interval {
	if len(values) == 0 {
		return Interval{}
	}
	return Interval{slices.Min(values), slices.Max(values)}
}

// Inside returns the times from one to another, less the rounding beside each that is a switch.
func Inside(from, to Time, fromSwitch, toSwitch bool) Interval {
	t := Interval{from.Origin + from.Offset, to.Origin + to.Offset}
	if fromSwitch {
		t.Lo *= 1 + passage
	}
	if toSwitch {
		t.Hi *= 1 - passage
	}
	return t
}

// Largest bounds the size of a function of t alone, at the times up to end. It is +Inf if interval arithmetic finds no bound.
func (f *Func) Largest(end float64) (largest float64) {
	const pieces = 64
	e := newEncloser(f.program, anywhere)
	for k := range pieces {
		c, _ := e.over(box{t: Interval{end * float64(k) / pieces, end * float64(k+1) / pieces}})
		largest = max(largest, -c.value.Lo, c.value.Hi)
	}
	if math.IsNaN(largest) {
		return math.Inf(1)
	}
	return largest
}
