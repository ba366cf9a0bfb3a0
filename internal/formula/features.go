package formula

import (
	"math"
	"slices"
)

const (
	// margin is the share of a stretch, at either end, in which powers of the
	// distance from a switch are left to the sampler.
	margin = 0x1p-12
	// tip is the relative time, at an end, within which only a singular operation varies quickly.
	tip = 16 * passage
	// spaceHalvings limits how finely a travelling front is followed in x and y.
	spaceHalvings = 24
	// steepPower is the exponent beyond which a power varies like an exponential.
	steepPower = 16
)

// A featureSearch halves time until no function's argument moves by more than
// the scale on which that function varies. Judging each operation by itself
// finds a small bump beside a large trend.
type featureSearch struct {
	*survey
	*encloser
	stretch Interval
}

// findFeatures adds the features between some switches. An operation that moves is
// judged at one point after another, and the others over the whole extent in space.
func (s *survey) findFeatures(e *encloser, switches []float64) {
	f := featureSearch{survey: s, encloser: e}
	s.between(switches, func(t Interval) {
		f.stretch = t
		f.search(t)
	})
}

// judges reports whether an instruction is this search's concern, in the box just enclosed.
func (f *featureSearch) judges(in *instruction) bool {
	moves := slices.ContainsFunc(f.moving, func(m mover) bool { return m.cell == in.cell })
	return in.op != nil && (in.vars.timed() || in.op == opDiv && in.args[1].vars.timed()) && moves == (f.premise == atOnePoint) && (!f.settled(in) || !f.undefined(in))
}

func (f *featureSearch) search(t Interval) {
	if f.indivisible(t) || f.resolved(box{t, f.x, f.y}, spaceHalvings) {
		return
	}
	f.search(Interval{t.Lo, t.middle()})
	if len(f.Features) >= mostLandmarks {
		f.Hidden, f.work = true, mostWork
		return
	}
	f.Features = append(f.Features, t.middle())
	f.search(Interval{t.middle(), t.Hi})
}

// resolved reports whether a box needs no halving in time. Where an argument's
// range is mostly due to position, the halves in space are asked instead.
func (f *featureSearch) resolved(b box, halvings int) bool {
	if !f.spend(intervalCost * len(f.program)) {
		return true
	}
	f.over(b)
	atEnd := (b.t.Lo == f.stretch.Lo || b.t.Hi == f.stretch.Hi) && b.t.width() <= margin*f.stretch.width()
	i := slices.IndexFunc(f.program, func(in instruction) bool {
		return f.judges(&in) && f.outruns(&in, b, atEnd)
	})
	if i < 0 {
		return true
	}
	in := &f.program[i]
	if halvings == 0 || f.settled(in) || in.op.oscillates() {
		return false
	}
	a := f.cells[in.in[0]]
	if in.op == opDiv {
		a = f.cells[in.in[1]]
	}
	if a.value.width() <= 2*a.move(b.t.width()) {
		return false
	}
	low, high := b, b
	if in.vars&varY == 0 || in.vars&varX != 0 && b.x.width() >= b.y.width() {
		low.x.Hi, high.x.Lo = b.x.middle(), b.x.middle()
	} else {
		low.y.Hi, high.y.Lo = b.y.middle(), b.y.middle()
	}
	return f.resolved(low, halvings-1) && f.resolved(high, halvings-1)
}

// move bounds the change over a time h at a fixed position.
func (a enclosure) move(h float64) float64 { return min(a.slope.largest()*h, a.value.width()) }

// outruns reports whether an operation varies quickly in the box just enclosed. At the end of a stretch
// the sampler follows one that is singular there. Any other may make a bump, however near the end.
func (e *encloser) outruns(in *instruction, b box, atEnd bool) bool {
	h := b.t.width()
	if quick := e.variesQuickly(in, h, false); !quick || !atEnd || e.variesQuickly(in, h, true) {
		return quick
	}
	defer e.over(b)
	h = min(h, tip*b.t.Hi)
	for _, t := range []Interval{{b.t.Lo, b.t.Lo + h}, {b.t.Hi - h, b.t.Hi}} {
		if e.over(box{t, b.x, b.y}); e.variesQuickly(in, h, false) {
			return false
		}
	}
	return true
}

// variesQuickly reports whether an operation may do more in a time h than a few samples show.
func (e *encloser) variesQuickly(in *instruction, h float64, atEnd bool) bool {
	a, b := e.cells[in.in[0]], e.cells[in.in[1]]
	// A power varies on the scale of its base's distance from 0. That of a line is monotone.
	relative := func(c enclosure) bool {
		return c.slope.width() != 0 && !atEnd && c.move(h) > c.value.least()
	}
	// Beyond reach, the function is constant to within rounding.
	active := func(c enclosure, reach Interval) bool {
		return c.move(h) > 1 && c.value.Hi > reach.Lo && c.value.Lo < reach.Hi
	}
	exponential := Interval{-50, 710}
	switch name := in.op.name; {
	case in.op.oscillates():
		return in.op.phase(a.value).width() > 1 && (in.op.order > 1 && in.vars == varT || a.move(h) > 1)
	case name == "exp", name == "expm1":
		return active(a, exponential)
	case name == "sinh", name == "cosh":
		return active(a, Interval{-710, 710})
	case name == "tanh":
		return active(a, Interval{-20, 20})
	case name == "erf", name == "erfc":
		return active(a, Interval{-7, 7})
	case in.op == opVaryingML:
		z := e.cells[in.in[2]]
		return !atEnd && z.move(h) > max(1, z.value.least())
	case name == "ml" && !a.slope.has(0):
		return false
	case name == "atan", name == "asinh", name == "ml", name == "log1p":
		return !atEnd && a.move(h) > max(1, a.value.least())
	case name == "gamma":
		return !atEnd && a.move(h) > 1 && a.value.least() < 172
	case name == "hypot", name == "atan2":
		return !atEnd && a.move(h)+b.move(h) > math.Hypot(a.value.least(), b.value.least())
	case in.op == opDiv:
		return relative(b)
	case in.op == opPow && !in.args[1].constant():
		return !atEnd && (in.vars == varT || a.value.Lo > 0) && active(b.times(e.call(functions["log"], a)), exponential)
	case in.op == opPow && math.Abs(b.value.Lo) > steepPower:
		size := e.cells[in.out].value.largest()
		return size > 1e-20 && (finite(size) || !atEnd) && math.Abs(b.value.Lo)*a.move(h) > a.value.largest()/2
	case in.op == opPow && in.levels() == nil:
		return false
	case in.op == opPow, name == "sqrt", name == "cbrt", name == "log", name == "log2", name == "log10":
		return relative(a)
	}
	return false
}

func (op *operation) oscillates() bool {
	return op.order > 1 || op.name == "sin" || op.name == "cos" || op.name == "j0" || op.name == "j1"
}

// phase returns the range of an oscillating function's phase, given that of its argument.
func (op *operation) phase(a Interval) Interval {
	if op.order <= 1 {
		return a
	}
	return a.image(func(z float64) float64 { return math.Copysign(math.Pow(math.Abs(z), 1/op.order), z) })
}
