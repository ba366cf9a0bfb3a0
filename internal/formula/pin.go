package formula

import (
	"math"
	"slices"
)

// An argument that is not affine in t loses a tiny offset to rounding. If it
// reaches one of its levels within a few ulps of the origin, it is pinned: close
// to the origin it is replaced, on each side, by a parabola in the offset that
// starts exactly at the level.

// widestPin and narrowestPin bound the reach of a parabola, relative to the origin.
const widestPin, narrowestPin = 0x1p-20, 0x1p-40

// A pin holds the parabolas before and after one origin.
type pin struct {
	origin, level float64
	sides         [2]parabola
}

// A parabola is u·(linear + u·square) for u = offset/reach in [0, 1]. It has one sign.
// The reach is 0 on a side that is not pinned.
type parabola struct{ reach, linear, square float64 }

// markPins tells each argument of t alone the levels at which its users switch.
func (p program) markPins() {
	for _, in := range p {
		if l, arg := in.levels(), &p[in.in[0]]; l != nil && arg.op != nil && arg.vars == varT && arg.pinned != whole {
			own, finite := arg.pinned.(knots)
			if more, ok := l.(knots); finite && ok {
				l = knots(slices.Compact(slices.Sorted(slices.Values(slices.Concat(own, more)))))
			}
			arg.pinned = l
		}
	}
}

// applyPins corrects the values of an argument at times close to their origins.
func (m *machine) applyPins(dst []float64, in *instruction, times []Time) {
	for i, t := range times[:len(dst)] {
		if math.Abs(t.Offset) >= widestPin*t.Origin {
			continue
		}
		if m.pins == nil {
			m.pins = make([]pin, len(m.program))
		}
		p := &m.pins[in.out]
		if p.origin != t.Origin {
			*p = m.fitPin(in, t.Origin)
		}
		side := p.sides[1]
		if t.Offset < 0 || t.Offset == 0 && t.Side == Before {
			side = p.sides[0]
		}
		if math.Abs(t.Offset) < math.Abs(side.reach) {
			u := t.Offset / side.reach
			if dst[i] = p.level + u*(side.linear+u*side.square); dst[i] == p.level && u != 0 {
				dst[i] = math.Nextafter(p.level, math.Copysign(math.Inf(1), side.linear+side.square))
			}
		}
	}
}

func (m *machine) fitPin(in *instruction, origin float64) pin {
	if m.probe == nil {
		m.probe = newMachine(m.program, 1)
	}
	unpinned, b := program{*in}, batch{times: make([]Time, 1)}
	unpinned[0].pinned = nil
	at := func(offset float64) float64 {
		b.times[0] = Time{Origin: origin, Offset: offset}
		m.probe.run(m.program[:in.out], &b, 1)
		m.probe.run(unpinned, &b, 1)
		return m.probe.registers[in.out][0]
	}
	p, here := pin{origin: origin}, at(0)
	near := point(here)
	for k := -5.0; k <= 5; k++ {
		if v := at(k * snap / 4 * origin); finite(v) {
			near = near.join(point(v))
		}
	}
	first, last := in.pinned.within(near)
	if !finite(here) || first != last {
		return p
	}
	p.level = in.pinned.level(first)
	for i, scale := range [2]float64{-origin, origin} {
		g := func(offset float64) float64 { return at(offset) - p.level }
		// An argument that keeps the offset by itself, or jumps, needs no pin.
		if here != p.level || g(0x1p-100*scale) == 0 {
			at(4 * snap * scale)
			start := m.probe.guards(in)
			p.sides[i] = fitParabola(g, scale, func(reach float64) bool {
				at(reach)
				return !slices.EqualFunc(start, m.probe.guards(in), func(a, b reading) bool { return !a.passesTo(b) })
			})
		}
	}
	return p
}

// A reading is the value of an operation's guard, with the levels at which it switches.
type reading struct {
	value float64
	at    levels
}

// passesTo reports whether a level lies strictly between two readings of a guard.
func (a reading) passesTo(b reading) bool {
	low, high := min(a.value, b.value), max(a.value, b.value)
	return low < high && meet(a.at, Interval{math.Nextafter(low, high), math.Nextafter(high, low)})
}

// guards returns the readings, in the latest run, of an instruction and of all that it is computed from.
func (m *machine) guards(in *instruction) (readings []reading) {
	used := map[int]bool{in.out: true}
	for k := in.out; k >= 0; k-- {
		in := &m.program[k]
		if !used[k] || in.op == nil {
			continue
		}
		for j, arg := range in.args {
			used[in.in[j]] = used[in.in[j]] || arg != nil
		}
		if first := m.registers[in.in[0]][0]; in.op.most == unlimited {
			readings = append(readings, reading{first - m.registers[in.in[1]][0], zero})
		} else if at := in.levels(); at != nil {
			readings = append(readings, reading{first, at})
		}
	}
	return readings
}

// fitParabola returns the parabola through 0 and two values of g, with the
// reach at which it best predicts a third: beyond the noise, within the curvature,
// and short of where g switches.
func fitParabola(g func(float64) float64, scale float64, switches func(reach float64) bool) (best parabola) {
	start, least := math.Abs(g(snap*scale)), 0.01
	for share := widestPin; share >= narrowestPin; share /= 16 {
		reach := share * scale
		end := g(reach)
		linear := 4*g(reach/2) - end
		if linear/end < 0 {
			linear = 0
		}
		misfit := math.Abs((g(reach/4) - (3*linear+end)/16) / end)
		if misfit < least && start <= 0.01*math.Abs(end) && !switches(reach) {
			best, least = parabola{reach, linear, end - linear}, misfit
		}
	}
	return best
}
