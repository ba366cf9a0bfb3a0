package formula

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// strip is the number of values that one pass of a program computes: enough to
// hide the cost of dispatch, and few enough for the registers to stay in cache.
const strip = 128

// An instruction computes a cell into register out from registers in.
type instruction struct {
	*cell
	out int
	in  [3]int
	// pinned has the levels at which its users switch, if it needs a [pin].
	pinned levels
}

// A program has an instruction for each cell of a formula. Instruction i
// writes register i from earlier ones, and the last gives the result.
type program []instruction

// compile returns the program of some cells. Of several, any may come last.
func compile(roots ...*cell) program {
	register := map[*cell]int{}
	var visit func(*cell)
	visit = func(c *cell) {
		if _, seen := register[c]; c != nil && !seen {
			register[c] = 0
			for _, arg := range c.args {
				visit(arg)
			}
		}
	}
	for _, root := range roots {
		visit(root)
	}
	var p program
	for i, c := range slices.SortedFunc(maps.Keys(register), func(a, b *cell) int { return cmp.Compare(a.id, b.id) }) {
		register[c] = i
		p = append(p, instruction{c, i, [3]int{register[c.args[0]], register[c.args[1]], register[c.args[2]]}, nil})
	}
	p.markPins()
	return p
}

func (p program) result() instruction { return p[len(p)-1] }

// only returns the instructions whose variables satisfy keep.
func (p program) only(keep func(varSet) bool) program {
	return slices.DeleteFunc(slices.Clone(p), func(in instruction) bool { return !keep(in.vars) })
}

// A batch is where one pass evaluates: at several times and at most one point,
// or at one time and several points.
type batch struct {
	times []Time
	x, y  []float64
	// state has each state variable's values, of which the batch's begin at first.
	// A survey has none, and takes the state as undefined.
	state [][]float64
	first int
}

// item returns the batch of b's i-th time and point.
func (b *batch) item(i int) batch {
	return batch{pick(b.times, i), pick(b.x, i), pick(b.y, i), b.state, b.first + i}
}

func pick[T any](s []T, i int) []T {
	if len(s) <= 1 {
		return s
	}
	return s[i : i+1]
}

// A machine holds the registers of a program.
type machine struct {
	program   program
	registers [][]float64
	probe     *machine // evaluates at nudged times
	// passed, if set, has the values of the jumps that move, from [Time.afterPassage].
	passed *machine
	nudged [1]Time
	pins   []pin // by register, for the latest origin
}

func newMachine(p program, width int) *machine {
	m := &machine{program: p, registers: make([][]float64, len(p))}
	memory := make([]float64, len(p)*width)
	for i, in := range p {
		m.registers[i] = memory[i*width : (i+1)*width]
		if in.constant() {
			fill(m.registers[i], in.value)
		}
	}
	return m
}

// run carries out a part of the program for n values.
func (m *machine) run(part program, b *batch, n int) {
	r := m.registers
	for k := range part {
		in := &part[k]
		dst := r[in.out][:n]
		switch {
		case m.passed != nil && in.jumpsAsItMoves():
			copy(dst, m.passed.registers[in.out])
		case in.op == opPhase:
			for i, periods := range r[in.in[1]][:n] {
				dst[i] = max(0, in.args[0].line.plus(line{intercept: -periods}).at(b.times[i]))
			}
		case in.op != nil && in.op.series != nil && in.vars.timed():
			m.interpolate(dst, in, b)
		case in.op != nil:
			in.op.kernel(dst, r[in.in[0]], r[in.in[1]], r[in.in[2]])
			if in.op.jumps != nowhere && in.vars.timed() {
				m.takeLimits(dst, in, b)
			}
		case in.vars == varT:
			for i := range dst {
				dst[i] = in.line.at(b.times[i])
			}
		case in.vars == varX:
			copy(dst, b.x)
		case in.vars == varY:
			copy(dst, b.y)
		case in.vars == varState && b.state == nil:
			fill(dst, math.NaN())
		case in.vars == varState:
			copy(dst, b.state[in.state][b.first:])
		}
		if in.pinned != nil {
			m.applyPins(dst, in, b.times)
		}
	}
}

// takeLimits corrects the values of a discontinuous operation whose argument is
// at a jump. An affine argument that is merely rounded onto or across an
// integer is put back on its true side.
func (m *machine) takeLimits(dst []float64, in *instruction, b *batch) {
	l, affine := in.args[0].affine()
	for i, v := range m.registers[in.in[0]][:len(dst)] {
		jump := 0.0
		if in.op.jumps == atIntegers {
			jump = math.Round(v)
		}
		t := b.times[min(i, len(b.times)-1)]
		switch {
		case affine && math.Abs(v-jump) <= 0x1p-40*math.Abs(jump) && math.Abs(jump) < 0x1p50:
			dst[i] = l.beside(jump, t)
		case t.Side != At && (v == jump || !affine && in.vars == varT && t.nearJump(v, jump)):
			dst[i] = m.nudge(in.in[0], v, jump, b.item(i))
		default:
			continue
		}
		in.op.kernel(dst[i:i+1], dst[i:], nil, nil)
	}
}

// nudge returns a register's value just beside a time at which it is about jump,
// or its value at that time if it stays at jump or is not defined on that side.
func (m *machine) nudge(register int, value, jump float64, b batch) float64 {
	if m.probe == nil {
		m.probe = newMachine(m.program, 1)
	}
	t := b.times[0]
	for _, relative := range nudges {
		m.nudged[0] = t.nudged(relative)
		m.probe.run(m.program[:register+1], &batch{times: m.nudged[:], x: b.x, y: b.y}, 1)
		if v := m.probe.registers[register][0]; v < jump || v > jump {
			return v
		}
	}
	return value
}
