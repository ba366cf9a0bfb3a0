package formula

import "math"

// Slopes encloses a formula's difference quotients in a state variable, at fixed
// points. It is not safe for concurrent use.
type Slopes struct {
	// Changes, if not nil, gets from Over the width of the range of the terms with the variable, at each point.
	Changes []float64

	f    *Func
	x, y []float64
	by   []*slopeEncloser // for each state variable, made on first use
}

// Slopes returns those of f on the points (x[i], y[i]). In one dimension y is nil.
func (f *Func) Slopes(x, y []float64) *Slopes {
	return &Slopes{nil, f, x, y, make([]*slopeEncloser, len(f.state))}
}

// Over sets dst[p] to an interval that holds every difference quotient in state
// variable i at point p, over the times t and the ranges state[j][p]. It is infinite
// where f may jump in that variable, be undefined or not be Lipschitz. Terms
// without that variable do not matter. A nil state[j] may have any value.
func (s *Slopes) Over(dst []Interval, i int, t Interval, state [][]Interval) {
	if i >= len(s.by) {
		clear(dst)
		clear(s.Changes)
		return
	}
	if s.by[i] == nil {
		s.by[i] = newSlopeEncloser(s.f, i)
	}
	e := s.by[i]
	for p := range dst {
		for k := range e.program {
			switch in, c := &e.program[k], &e.cells[k]; {
			case p > 0 && in.vars&^varT == 0: // as at the first point
			case in.constant():
				c.value = hull(in.value, in.value)
			case in.op != nil && in.stateful():
				e.step(in)
			case in.op != nil:
				c.value = e.enclose(in).value
			case in.vars == varT:
				c.value = in.line.image(t)
			case in.vars == varX:
				c.value = rangeAt(s.x, p, point)
			case in.vars == varY:
				c.value = rangeAt(s.y, p, point)
			default:
				if c.value = everything; in.state < len(state) {
					c.value = rangeAt(state[in.state], p, func(a Interval) Interval { return hull(a.Lo, a.Hi) })
				}
				if in.state == i {
					c.slope = point(1)
				}
			}
		}
		result := e.cells[len(e.cells)-1]
		if dst[p] = result.slope; s.Changes != nil {
			s.Changes[p] = result.value.width()
		}
	}
}

// rangeAt returns the range of entry p, or everything if there is none.
func rangeAt[T any](entries []T, p int, rangeOf func(T) Interval) Interval {
	if p >= len(entries) {
		return everything
	}
	return rangeOf(entries[p])
}

// A slopeEncloser runs the terms with one state variable in interval arithmetic.
// The slopes of its cells are in that variable instead of t.
type slopeEncloser struct {
	*encloser
	notes []note
}

// A note is what a slopeEncloser knows of a cell besides its enclosure.
type note struct {
	depends bool // on the variable
	// The cell is that in register base, to a whole power. As a product, u^3 would seem to fall near 0.
	base       int
	power      float64
	derivative func(float64) float64 // of a special function
	// undefined says that the state may leave the cell's domain; spoilt, that this reaches its slope.
	undefined, spoilt bool
}

func newSlopeEncloser(f *Func, i int) *slopeEncloser {
	g, depends := f.graph.clone(), f.program.dependents(i)
	_, terms := g.split(f.program.result().cell, func(c *cell) bool { return depends[c] })
	p := compile(g.orZero(terms))
	e, depends := &slopeEncloser{newEncloser(p, anywhere), make([]note, len(p))}, p.dependents(i)
	for k, in := range p {
		n := note{depends: depends[in.cell], base: k, power: 1}
		if a, b := e.notes[in.in[0]], e.notes[in.in[1]]; in.op == opMul && a.base == b.base {
			n.base, n.power = a.base, a.power+b.power
		}
		if in.op != nil && in.stateful() && in.op.series == nil && shapes[in.op.name].derivative == nil {
			n.derivative = in.op.derivative()
		}
		e.notes[k] = n
	}
	return e
}

// step encloses an operation with state.
func (e *slopeEncloser) step(in *instruction) {
	n, c := &e.notes[in.out], e.enclose(in)
	n.undefined = e.leavesDomain(in)
	n.spoilt = n.undefined
	for k, arg := range in.args {
		if arg != nil && !e.untaken(in, k) {
			n.undefined = n.undefined || e.notes[in.in[k]].undefined
			n.spoilt = n.spoilt || e.notes[in.in[k]].spoilt
		}
	}
	if n.undefined {
		// The rules of arithmetic carry an unknown value to the slopes that it affects.
		c.value, n.spoilt = everything, n.spoilt || !in.op.arithmetic()
	}
	switch n.spoilt = n.spoilt && n.depends; {
	case !n.depends:
		c.slope = point(0)
	case n.spoilt:
		c.slope = everything
	}
	e.cells[in.out] = c
}

// enclose is [encloser.operate], with the jumps in the state and with sharper rules.
func (e *slopeEncloser) enclose(in *instruction) enclosure {
	a, b, n := e.cells[in.in[0]], e.cells[in.in[1]], &e.notes[in.out]
	moves := a.slope != point(0) || in.args[1] != nil && b.slope != point(0)
	switch op := in.op; {
	case n.power > 2:
		return e.cells[n.base].power(n.power)
	case op.arithmetic() && op != opIf:
	case op == opIf:
		if a.slope != point(0) {
			return enclosure{e.operate(in).value, everything}
		}
	case op.jumps != nowhere, op.logical():
		if c := e.operate(in); moves && c.value.Lo != c.value.Hi {
			return enclosure{c.value, everything}
		}
	case op.series != nil && n.depends:
		return enclosure{op.series.over(a.value), op.series.slopesOver(a.value).times(a.slope)}
	case op == opPow && b.slope == point(0) && b.value.width() == 0:
		return a.power(b.value.Lo)
	case op == opPow && a.value.Lo < 0:
		return unknown // a negative base has values, but no logarithm
	case op == opPow && b.slope == point(0):
		log := e.call(functions["log"], a).value
		power := func(p Interval) Interval { return p.times(log).image(math.Exp) }
		return enclosure{power(b.value), b.value.times(power(b.value.minus(point(1)))).times(a.slope)}
	case op.most == unlimited && (a.value.Hi <= b.value.Lo || b.value.Hi <= a.value.Lo):
		if (a.value.Hi <= b.value.Lo) == (op.name == "min") {
			return a
		}
		return b
	case op.name == "atan2" && moves && a.value.has(0) && b.value.Lo <= 0:
		return enclosure{Interval{-math.Pi, math.Pi}, everything}
	case n.derivative != nil:
		slope, middle := specialSlopes(op, n.derivative, a.value), a.value.middle()
		v := e.scalar(op, middle)
		return enclosure{hull(v, v).plus(slope.times(a.value.minus(point(middle)))), slope.times(a.slope)}
	case op.order != 0 && in.stateful():
		return unknown
	}
	return e.operate(in)
}

// specialSlopes returns the range of a special function's derivative on an interval without poles.
func specialSlopes(op *operation, derivative func(float64) float64, a Interval) Interval {
	switch {
	case op.name == "j0", op.name == "j1":
		// No derivative of these exceeds 1.
		d := derivative(a.middle())
		return hull(d, d).widen(a.width() / 2).clamp(unit)
	case op.name == "ml" && a.Lo < 0 && (op.order > 1 || op.shift < op.order):
		// The coefficients of its power series are positive.
		return point(0).widen(derivative(a.largest()))
	}
	// The others are convex or concave.
	return hull(derivative(a.Lo), derivative(a.Hi))
}

// leavesDomain reports whether an operation may be undefined for the arguments just enclosed.
func (e *slopeEncloser) leavesDomain(in *instruction) bool {
	a, b := e.cells[in.in[0]].value, e.cells[in.in[1]].value
	switch op := in.op; {
	case op == opDiv:
		return in.args[1].stateful() && b.has(0)
	case op.arithmetic():
		return false
	case op == opPow:
		return a.Lo < 0 && (b.Lo != b.Hi || b.Lo != math.Trunc(b.Lo)) || a.has(0) && b.Lo < 0
	case op.series != nil:
		return a.clamp(op.series.reach()) != a
	case op.name == "gamma", op.name == "lgamma":
		return meet(in.levels(), a)
	case op.name == "tan":
		return a.meets(math.Pi/2, math.Pi)
	}
	s, ok := shapes[in.op.name]
	return ok && a.clamp(s.domain) != a
}
