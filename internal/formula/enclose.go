package formula

import "math"

// An enclosure holds the values of a cell, and of its derivative in t, over a box.
type enclosure struct{ value, slope Interval }

var unknown = enclosure{everything, everything}

// A box is a range of each variable.
type box struct{ t, x, y Interval }

// A premise says which operations are known not to switch inside a box. They
// stay on the branch that they have in its middle.
type premise int

const (
	// anywhere is for a box of which nothing is known.
	anywhere premise = iota
	// betweenSwitches settles the operations of t alone.
	betweenSwitches
	// atOnePoint settles all of them, for a box that has no extent in space.
	atOnePoint
)

// An encloser runs a program in interval arithmetic, without directed rounding.
type encloser struct {
	*machine
	premise premise
	cells   []enclosure
	state   []Interval // the ranges of the state variables, as far as they are known
	time    [1]Time
	place   [2]float64
	scratch [2]float64
}

func newEncloser(p program, known premise) *encloser {
	return &encloser{machine: newMachine(p, 1), premise: known, cells: make([]enclosure, len(p))}
}

// settled reports whether an instruction is known not to switch inside a box.
func (e *encloser) settled(in *instruction) bool {
	return e.premise == atOnePoint && !in.stateful() || e.premise == betweenSwitches && in.vars == varT
}

// at returns the program's result at time t.
func (e *encloser) at(t float64) float64 {
	e.time[0].Offset = t
	e.run(e.program, &batch{times: e.time[:], x: e.place[:1], y: e.place[1:]}, 1)
	return e.registers[len(e.program)-1][0]
}

// over encloses every cell. It returns the result's enclosure and its value in the middle.
func (e *encloser) over(b box) (enclosure, float64) {
	e.place = [2]float64{b.x.middle(), b.y.middle()}
	middle := e.at(b.t.middle())
	reach := point(0).widen(b.t.width()/2 + snap*b.t.Hi)
	for i := range e.program {
		in, c, v := &e.program[i], &e.cells[i], e.registers[i][0]
		switch {
		case in.constant(), e.settled(in) && in.op != nil && (in.op.jumps != nowhere || !finite(v) && e.undefined(in)):
			*c = enclosure{value: hull(v, v)}
		case in.stateful() && e.premise != anywhere:
			*c = unknown // a survey asks only about arguments without state
		case in.op != nil:
			*c = e.operate(in)
			if in.vars&varT == 0 {
				c.slope = point(0)
			} else if e.settled(in) && finite(v) {
				// The mean value theorem is the sharper on short boxes.
				c.value = c.value.clamp(point(v).widen(snap * math.Abs(v)).plus(c.slope.times(reach)))
			}
		case in.vars == varT:
			*c = enclosure{in.line.image(b.t), point(in.line.slope)}
		case in.stateful() && in.state < len(e.state):
			*c = enclosure{value: e.state[in.state]}
		case in.stateful():
			*c = enclosure{value: everything}
		case in.vars == varX:
			*c = enclosure{value: b.x}
		default:
			*c = enclosure{value: b.y}
		}
	}
	return e.cells[len(e.cells)-1], middle
}

// untaken reports whether argument k is a branch that is not taken in the box just enclosed.
func (e *encloser) untaken(in *instruction, k int) bool {
	return in.op == opIf && k > 0 && e.cells[in.in[0]].value == point(float64(k-1))
}

// undefined reports whether a cell is NaN in the middle of the box. The edges
// of its domain are switches, so a settled cell is then NaN throughout.
func (e *encloser) undefined(in *instruction) bool { return math.IsNaN(e.registers[in.out][0]) }

func (e *encloser) operate(in *instruction) enclosure {
	a, b, c := e.cells[in.in[0]], e.cells[in.in[1]], e.cells[in.in[2]]
	switch op := in.op; {
	case op.series != nil:
		return op.series.enclose(a, e.registers[in.in[0]][0], e.settled(in))
	case op == opNeg:
		return enclosure{a.value.negated(), a.slope.negated()}
	case op == opAdd:
		return enclosure{a.value.plus(b.value), a.slope.plus(b.slope)}
	case op == opSub:
		return enclosure{a.value.minus(b.value), a.slope.minus(b.slope)}
	case op == opPhase:
		return enclosure{a.value.minus(b.value).clamp(Interval{0, c.value.Hi}), a.slope}
	case op == opMul && in.in[0] == in.in[1]:
		return enclosure{a.value.image(func(v float64) float64 { return v * v }), a.value.times(a.slope).times(point(2))}
	case op == opMul, op == opChain:
		return a.times(b)
	case op == opDiv:
		inverse := b.value.inverse()
		q := a.value.times(inverse)
		return enclosure{q, a.slope.minus(q.times(b.slope)).times(inverse)}
	case op == opPow && in.args[1].constant():
		return a.power(in.args[1].value)
	case op == opPow:
		return e.varyingPower(a, b)
	case op == opIf && a.value == point(1):
		return b
	case op == opIf && a.value == point(0):
		return c
	case op == opIf:
		return b.join(c)
	case op.jumps != nowhere:
		r := a.value.image(func(v float64) float64 { return e.scalar(op, v) })
		return enclosure{value: r}
	case op.logical():
		if e.settled(in) {
			return enclosure{value: point(e.registers[in.out][0])}
		}
		// Each of not, and, or is monotone.
		ends := [2]float64{}
		op.kernel(ends[:], []float64{a.value.Lo, a.value.Hi}, []float64{b.value.Lo, b.value.Hi}, nil)
		return enclosure{value: hull(ends[0], ends[1]).clamp(Interval{0, 1})}
	case op.most == unlimited:
		return e.extreme(in, a, b)
	case op.name == "hypot":
		r := hull(math.Hypot(a.value.least(), b.value.least()), math.Hypot(a.value.largest(), b.value.largest()))
		share := func(c enclosure) Interval { return c.value.times(r.inverse()).clamp(unit).times(c.slope) }
		return enclosure{r, share(a).plus(share(b))}
	case op.name == "atan2":
		turn := b.value.times(a.slope).minus(a.value.times(b.slope))
		return enclosure{Interval{-math.Pi, math.Pi}, turn.times(a.value.power(2).plus(b.value.power(2)).inverse())}
	case op == opVaryingML, op.derived:
		return unknown
	}
	return e.call(in.op, a)
}

func (a enclosure) times(b enclosure) enclosure {
	return enclosure{a.value.times(b.value), a.slope.times(b.value).plus(a.value.times(b.slope))}
}

func (a enclosure) power(p float64) enclosure {
	return enclosure{a.value.power(p), a.value.power(p - 1).times(point(p)).times(a.slope)}
}

// varyingPower encloses a^b. A negative base has powers wherever the exponent rests at a whole number.
func (e *encloser) varyingPower(a, b enclosure) enclosure {
	log := func(a enclosure) enclosure { return e.call(functions["log"], a) }
	r := e.call(functions["exp"], b.times(log(a)))
	switch {
	case a.value.Lo >= 0 || !b.slope.has(0) || !meet(whole, b.value):
		return r
	case b.value.width() == 0 && b.slope == point(0):
		return a.power(b.value.Lo)
	}
	size := log(enclosure{value: Interval{max(0, -a.value.Hi), -a.value.Lo}}).value
	signed := func(p Interval) Interval { return p.times(size).image(math.Exp).times(unit) }
	negative := enclosure{signed(b.value), b.value.times(signed(b.value.minus(point(1)))).times(a.slope)}
	if a.value.Hi < 0 {
		return negative
	}
	return r.join(negative)
}

func (a enclosure) join(b enclosure) enclosure {
	return enclosure{a.value.join(b.value), a.slope.join(b.slope)}
}

// extreme encloses min or max.
func (e *encloser) extreme(in *instruction, a, b enclosure) enclosure {
	switch {
	case e.settled(in) && e.registers[in.out][0] == e.registers[in.in[0]][0]:
		return a
	case e.settled(in):
		return b
	case in.op.name == "min":
		return enclosure{Interval{min(a.value.Lo, b.value.Lo), min(a.value.Hi, b.value.Hi)}, a.slope.join(b.slope)}
	}
	return enclosure{Interval{max(a.value.Lo, b.value.Lo), max(a.value.Hi, b.value.Hi)}, a.slope.join(b.slope)}
}

func (e *encloser) scalar(op *operation, v float64) float64 {
	e.scratch[0] = v
	op.kernel(e.scratch[1:], e.scratch[:1], nil, nil)
	return e.scratch[1]
}

// call encloses a function of one argument.
func (e *encloser) call(op *operation, a enclosure) enclosure {
	f := func(v float64) float64 { return e.scalar(op, v) }
	var r enclosure
	switch s, ok := shapes[op.name]; {
	case ok:
		v := a.value.clamp(s.domain)
		r = enclosure{v.image(f), v.image(s.derivative)}
	case op.name == "sin":
		r = enclosure{a.value.wave(math.Sin, math.Pi/2), a.value.wave(math.Cos, 0)}
	case op.name == "cos":
		r = enclosure{a.value.wave(math.Cos, 0), a.value.wave(math.Sin, math.Pi/2).negated()}
	case op.name == "tan" && !a.value.meets(math.Pi/2, math.Pi):
		r.value = a.value.image(f)
		r.slope = r.value.power(2).plus(point(1))
	case op.name == "tan", op.oscillates() && op.phase(a.value).width() > 2:
		r = unknown
	default:
		r = sampled(f, a.value)
	}
	return enclosure{r.value, r.slope.times(a.slope)}
}

// sampled encloses a special function by five of its values, widened by the
// spread of their differences. That holds where it is smooth on the scale of a.
func sampled(f func(float64) float64, a Interval) enclosure {
	const parts = 4
	h, last := a.width()/parts, f(a.Lo)
	values, steps := hull(last, last), Interval{math.Inf(1), math.Inf(-1)}
	for i := 1.0; i <= parts; i++ {
		v := f(min(a.Lo+i*h, a.Hi))
		values, steps, last = values.join(hull(v, v)), steps.join(hull(v-last, v-last)), v
	}
	slope := steps.widen(steps.width() + snap*values.largest())
	return enclosure{values.widen(steps.width()), slope.times(point(h).inverse())}
}
