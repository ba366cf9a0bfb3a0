package formula

import "fmt"

// A Field is a function on a fixed set of points. It is not safe for concurrent use.
type Field struct {
	f    *Func
	x, y []float64
	err  error

	// The instructions that depend on t alone run once a call, and those that
	// depend on position alone run once. Their results feed the mixed ones.
	temporal, mixed program
	spread          []int // temporal registers that are read at every point
	hoisted         []hoisted
	state           []int   // the state variables that are read
	moves           bool    // whether a mixed instruction jumps as it moves
	times           [2]Time // of the current call, for each machine

	// The machines are made on first use. The second serves as the first one's passed.
	machine, second *machine
}

// hoisted holds a spatial register's values at every point.
type hoisted struct {
	register int
	values   []float64
}

// On returns f on the points (x[i], y[i]), which must not change afterwards.
// In one dimension y is nil.
func (f *Func) On(x, y []float64) *Field {
	g := &Field{f: f, x: x, y: y}
	switch {
	case f.Uses("y") && len(y) == 0 && len(x) > 0:
		g.err = fmt.Errorf("%s = %q depends on y, but the domain has one dimension", f.label, f.source)
		return g
	case len(y) != 0 && len(y) != len(x):
		g.err = fmt.Errorf("%s: %d values of x but %d of y", f.label, len(x), len(y))
		return g
	}
	spatial := f.program.only(func(v varSet) bool { return v != 0 && v&^space == 0 })
	g.temporal = f.program.only(func(v varSet) bool { return v == varT })
	g.mixed = f.program.only(func(v varSet) bool { return v&varT != 0 && v&space != 0 || v&varState != 0 })

	read := map[*cell]bool{f.program.result().cell: true}
	for _, in := range g.mixed {
		g.moves = g.moves || in.jumpsAsItMoves()
		if in.op == nil {
			g.state = append(g.state, in.state)
		}
		for _, arg := range in.args {
			read[arg] = true
		}
	}
	for _, in := range g.temporal {
		if read[in.cell] {
			g.spread = append(g.spread, in.out)
		}
	}
	for _, in := range spatial {
		if read[in.cell] {
			g.hoisted = append(g.hoisted, hoisted{in.out, make([]float64, len(x))})
		}
	}
	m := newMachine(f.program, min(strip, len(x)))
	for lo := 0; lo < len(x); lo += strip {
		b := g.points(lo)
		m.run(spatial, &b, len(b.x))
		for _, h := range g.hoisted {
			copy(h.values[lo:], m.registers[h.register])
		}
	}
	return g
}

// points returns the strip of points that starts at lo.
func (g *Field) points(lo int) batch {
	hi := min(lo+strip, len(g.x))
	if len(g.y) == 0 {
		return batch{x: g.x[lo:hi], first: lo}
	}
	return batch{x: g.x[lo:hi], y: g.y[lo:hi], first: lo}
}

// At sets dst[i] to the value at point i and time t. A value that is not
// finite gives a [*NonFiniteError].
func (g *Field) At(dst []float64, t Time) error { return g.With(dst, t, nil) }

// With is At for a formula with state. State[i] has the value of state variable
// i at each point, and may be nil if the formula does not use it. A jump that
// depends on the state takes its literal value, whatever the side of t.
func (g *Field) With(dst []float64, t Time, state [][]float64) error {
	if g.err != nil {
		return g.err
	}
	if len(dst) != len(g.x) {
		return fmt.Errorf("%s: room for %d values at %d points", g.f.label, len(dst), len(g.x))
	}
	for _, i := range g.state {
		if i >= len(state) || len(state[i]) != len(dst) {
			return fmt.Errorf("%s = %q depends on %s, which is not given at each point", g.f.label, g.f.source, g.f.state[i])
		}
	}
	times, later := g.times[:1], g.times[1:]
	times[0] = t
	m := g.start(&g.machine, times)
	m.passed = nil
	if g.moves {
		var moved bool
		if later[0], moved = t.afterPassage(); moved {
			m.passed = g.start(&g.second, later)
		}
	}
	for lo := 0; lo < len(dst); lo += strip {
		if m.passed != nil {
			g.runStrip(m.passed, lo, later, state)
		}
		b := g.runStrip(m, lo, times, state)
		if err := g.f.deliver(dst[lo:lo+len(b.x)], m, &b); err != nil {
			return err
		}
	}
	return nil
}

// start gives a machine, which it makes if need be, all that depends on the time alone.
func (g *Field) start(slot **machine, times []Time) *machine {
	if *slot == nil {
		*slot = newMachine(g.f.program, max(1, min(strip, len(g.x))))
	}
	m := *slot
	m.run(g.temporal, &batch{times: times}, 1)
	for _, r := range g.spread {
		fill(m.registers[r], m.registers[r][0])
	}
	return m
}

// runStrip completes the strip of points that starts at lo.
func (g *Field) runStrip(m *machine, lo int, times []Time, state [][]float64) batch {
	b := g.points(lo)
	b.times, b.state = times, state
	for _, h := range g.hoisted {
		m.registers[h.register] = h.values[lo:]
	}
	m.run(g.mixed, &b, len(b.x))
	return b
}
