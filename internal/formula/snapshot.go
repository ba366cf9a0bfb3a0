package formula

import (
	"math"
	"slices"
)

// stride is how many times its own scale a function's argument may move over a piece
// of space. Two Gauss rules on such a piece see what it does, and disagree.
const stride = 8

// A Snapshot is a formula without state at one time, as a function of space. It tells
// where that switches or varies quickly. It is not safe for concurrent use.
type Snapshot struct {
	values *machine

	// The encloser runs the formula and its guards. Its slopes are changes along a path.
	*encloser
	watches []watch
	// broken says which cells may jump in the box just enclosed.
	broken []bool
}

// A watch is an operation that may switch or vary quickly.
type watch struct {
	in *instruction
	// guard is the register that makes it switch at the levels, if there are any, and alone computes that.
	guard  int
	levels levels
	alone  *machine
	// These say what it may do in the box just surveyed.
	switches, quick bool
}

// Snapshot returns f at time t.
func (f *Func) Snapshot(t Time) *Snapshot {
	s, m := &Snapshot{}, newMachine(f.program, 1)
	m.run(f.program.only(func(v varSet) bool { return v == varT }), &batch{times: []Time{t}}, 1)
	g, frozen := f.graph.clone(), make([]*cell, len(f.program))
	for i, in := range f.program {
		switch {
		case in.vars == varT:
			frozen[i] = g.number(m.registers[i][0])
		case in.vars&varT == 0:
			frozen[i] = in.cell
		default:
			var args []*cell
			for k, arg := range in.args {
				if arg != nil {
					args = append(args, frozen[in.in[k]])
				}
			}
			frozen[i] = g.apply(in.op, args...)
		}
	}
	p := compile(frozen[len(frozen)-1])
	s.values = newMachine(p, strip)
	s.watch(g, p, space)
	return s
}

// watch prepares the operations of p, as far as they or their guards have only the given variables.
func (s *Snapshot) watch(g *graph, p program, vars varSet) {
	type guarded struct {
		cell, guard *cell
		levels      levels
	}
	var all []guarded
	var roots []*cell
	for _, in := range p {
		if in.op == nil || in.op.arithmetic() && in.op != opDiv {
			continue
		}
		w := guarded{cell: in.cell}
		if guard, at := g.guard(in.cell); at != nil && !guard.constant() && guard.vars&^vars == 0 {
			w.guard, w.levels = withSameZeros(guard, at), at
		}
		if in.vars&^vars != 0 {
			w.cell = nil
		}
		all, roots = append(all, w), append(roots, w.cell, w.guard)
	}
	both := compile(roots...)
	s.encloser, s.broken = newEncloser(both, anywhere), make([]bool, len(both))
	register := map[*cell]int{}
	for i, in := range both {
		register[in.cell] = i
	}
	for _, w := range all {
		next := watch{guard: register[w.guard], levels: w.levels}
		if w.cell != nil {
			next.in = &both[register[w.cell]]
		}
		if w.guard != nil {
			next.alone = newMachine(compile(w.guard), 1)
		}
		s.watches = append(s.watches, next)
	}
}

// withSameZeros strips a guard of what makes it touch 0 where it could cross.
func withSameZeros(guard *cell, at levels) *cell {
	if k, ok := at.(knots); !ok || !slices.Equal(k, knots{0}) {
		return guard
	}
	for guard.op != nil {
		a, b := guard.args[0], guard.args[1]
		switch name := guard.op.name; {
		case name == "abs", name == "pos", name == "sqrt", guard.op == opNeg, guard.op == opMul && a == b,
			(guard.op == opMul || guard.op == opDiv || guard.op == opPow) && b.constant():
			guard = a
		case guard.op == opMul && a.constant():
			guard = b
		default:
			return guard
		}
	}
	return guard
}

// Values sets dst[i] to the value at (x[i], y[i]), which need not be finite.
func (s *Snapshot) Values(dst, x, y []float64) {
	m := s.values
	for lo := 0; lo < len(dst); lo += strip {
		hi := min(lo+strip, len(dst))
		m.run(m.program, &batch{x: x[lo:hi], y: y[lo:hi]}, hi-lo)
		copy(dst[lo:hi], m.registers[len(m.program)-1])
	}
}

// A Patch is a box in space. DX and DY hold the changes of x and y along some paths across it.
type Patch struct{ X, Y, DX, DY Interval }

// enclose runs the program on a patch. If the paths join its middle to all points that
// matter, within half their length, the mean value theorem sharpens the values.
func (s *Snapshot) enclose(p Patch, middle *[2]float64) {
	if middle != nil {
		s.place = *middle
		s.run(s.program, &batch{x: s.place[:1], y: s.place[1:]}, 1)
	}
	for i := range s.program {
		switch in, c := &s.program[i], &s.cells[i]; {
		case in.constant():
			*c = enclosure{value: hull(in.value, in.value)}
		case in.op != nil:
			*c = s.operate(in)
			s.broken[i] = in.op.series != nil || in.op.name == "atan2" || in.op.jumps != nowhere && c.value.width() != 0
			for k, arg := range in.args {
				s.broken[i] = s.broken[i] || arg != nil && s.broken[in.in[k]]
			}
			if v := s.registers[i][0]; middle != nil && !s.broken[i] && finite(v) && finite(c.value.width()) {
				c.value = c.value.clamp(point(v).widen(snap*c.value.largest() + c.slope.largest()/2))
			}
		case in.vars == varX:
			*c = enclosure{p.X, p.DX}
		case in.vars == varY:
			*c = enclosure{p.Y, p.DY}
		default:
			*c = unknown
		}
	}
}

// survey notes what each operation may do in a patch.
func (s *Snapshot) survey(p Patch, middle [2]float64) (switches, quick bool) {
	s.enclose(p, &middle)
	for i := range s.watches {
		w := &s.watches[i]
		w.switches = w.levels != nil && s.cells[w.guard].value.width() != 0 && meet(w.levels, s.cells[w.guard].value)
		// Powers of the distance from a switch are left to the rules.
		w.quick = w.in != nil && s.variesQuickly(w.in, 1./stride, w.switches)
		// A phase such as an angle may be steep at a point, and yet not go far.
		if w.quick && w.in.op.oscillates() {
			w.quick = !(w.in.op.phase(s.cells[w.in.in[0]].value).width() <= stride)
		}
		switches, quick = switches || w.switches, quick || w.quick
	}
	return switches, quick
}

// Calm reports whether the formula neither switches nor varies quickly in a box.
func (s *Snapshot) Calm(x, y Interval) bool {
	if len(s.program) == 0 {
		return true
	}
	switches, quick := s.survey(Patch{x, y, point(0).widen(x.width()), point(0).widen(y.width())}, [2]float64{x.middle(), y.middle()})
	return !switches && !quick
}

// Steadiness says how well the paths of a patch cross all that kept [Snapshot.Calm], in its
// last call, from holding there. It is at most 1, and negative if a path may meet something twice.
func (s *Snapshot) Steadiness(p Patch) float64 {
	s.enclose(p, nil)
	worst := 1.0
	judge := func(register int) {
		switch slope := s.cells[register].slope; {
		case !slope.oneSigned():
			worst = -1
		case slope != point(0):
			worst = min(worst, slope.least()/min(slope.largest(), math.MaxFloat64))
		}
	}
	for _, w := range s.watches {
		if w.switches {
			judge(w.guard)
		}
		for k := 0; w.quick && k < len(w.in.args); k++ {
			if w.in.args[k] != nil && (w.in.op != opDiv || k == 1) {
				judge(w.in.in[k])
			}
		}
	}
	return worst
}

// oneSigned reports whether a function with these slopes is monotone.
func (a Interval) oneSigned() bool { return a.Lo >= 0 || a.Hi <= 0 }
