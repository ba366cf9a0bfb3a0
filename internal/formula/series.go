package formula

import (
	"fmt"
	"math"
	"slices"
)

// A Series is a function given by a table. It is immutable. Its value at a jump
// is the later one, and outside its times it is not defined.
type Series struct {
	name  string
	times knots
	// before and after are the limits at each time.
	before, after []float64
	// values and slopes enclose those of all pieces.
	values, slopes Interval
	op             *operation
}

// NewSeries interpolates values linearly or, if held is set, keeps each until
// the next time. The times must not decrease, and must not all be equal. A
// repeated time is a jump from its first value to its last.
func NewSeries(name string, times, values []float64, held bool) *Series {
	s := &Series{name: name, values: Interval{slices.Min(values), slices.Max(values)}}
	for i := 0; i < len(times); {
		t, before := times[i], values[i]
		if held && i > 0 {
			before = values[i-1]
		}
		for i < len(times) && times[i] == t {
			i++
		}
		// A time within a constant stretch is no knot.
		if k := len(s.times) - 1; k > 0 && s.after[k-1] == before && s.before[k] == before && s.after[k] == before {
			s.times, s.before, s.after = s.times[:k], s.before[:k], s.after[:k]
		}
		s.times, s.before, s.after = append(s.times, t), append(s.before, before), append(s.after, values[i-1])
	}
	for k := range len(s.times) - 1 {
		s.slopes = s.slopes.join(point(s.slope(k)))
	}
	s.op = unary(name, func(v float64) float64 {
		k := s.nearest(v)
		return s.beside(k, v-s.times[k], 0)
	})
	s.op.series = s
	return s
}

// Span returns the first and the last time.
func (s *Series) Span() Interval { return Interval{s.times[0], s.times[len(s.times)-1]} }

// reach is the span, widened by the rounding of a time that was saved with 15 digits.
func (s *Series) reach() Interval { return s.Span().widen(1e-13 * s.Span().largest()) }

// slope returns that of the piece after knot k.
func (s *Series) slope(k int) float64 {
	return (s.before[k+1] - s.after[k]) / (s.times[k+1] - s.times[k])
}

func (s *Series) nearest(v float64) int {
	k, _ := slices.BinarySearch(s.times, v)
	if k == len(s.times) || k > 0 && v-s.times[k-1] < s.times[k]-v {
		k--
	}
	return k
}

// piece returns the knot at which the piece that holds v begins.
func (s *Series) piece(v float64) int {
	k := s.nearest(v)
	if k > 0 && (v < s.times[k] || k == len(s.times)-1) {
		k--
	}
	return k
}

// beside returns the value at a distance d from knot k. Where d is 0, a negative
// side asks for the limit from the left.
func (s *Series) beside(k int, d, side float64) float64 {
	left := d < 0 || d == 0 && side < 0
	switch {
	case !s.reach().has(s.times[k] + d):
		return math.NaN()
	case left && k == 0:
		return s.before[k]
	case left:
		return s.before[k] + d*s.slope(k-1)
	case k == len(s.times)-1:
		return s.after[k]
	}
	return s.after[k] + d*s.slope(k)
}

// interpolate evaluates a series whose argument depends on t. It takes the
// distance from the nearest knot from the two-part time where it can.
func (m *machine) interpolate(dst []float64, in *instruction, b *batch) {
	s := in.op.series
	l, affine := in.args[0].affine()
	affine = affine && l.slope != 0
	for i, v := range m.registers[in.in[0]][:len(dst)] {
		k, t := s.nearest(v), b.times[min(i, len(b.times)-1)]
		d, side := v-s.times[k], 0.0
		if affine {
			d, side = l.plus(line{intercept: -s.times[k]}).at(t), l.slope*float64(t.Side)
		} else if t.Side != At && (d == 0 || in.vars == varT && t.nearJump(v, s.times[k])) {
			if side = m.nudge(in.in[0], v, s.times[k], b.item(i)) - s.times[k]; side*d < 0 {
				d = 0
			}
		}
		dst[i] = s.beside(k, d, side)
	}
}

// enclose encloses s(a). If onePiece is set, a stays on the piece that holds middle.
func (s *Series) enclose(a enclosure, middle float64, onePiece bool) enclosure {
	if !onePiece {
		return enclosure{s.over(a.value), s.slopes.times(a.slope)}
	}
	k := s.piece(middle)
	slope := point(s.slope(k))
	value := point(s.after[k]).plus(a.value.minus(point(s.times[k])).times(slope))
	return enclosure{value.clamp(s.values), slope.times(a.slope)}
}

// over returns the range of s on a, or its whole range if a holds many knots.
func (s *Series) over(a Interval) Interval {
	const mostKnots = 64
	a = a.clamp(s.Span())
	first, last := s.times.within(a)
	if last-first >= mostKnots {
		return s.values
	}
	var ends [2]float64
	s.op.kernel(ends[:], []float64{a.Lo, a.Hi}, nil, nil)
	r := hull(ends[0], ends[1])
	for k := int(first); k <= int(last); k++ {
		r = r.join(hull(s.before[k], s.after[k]))
	}
	return r
}

// slopesOver returns the range of the difference quotients of s on a.
func (s *Series) slopesOver(a Interval) Interval {
	first, last := s.piece(a.Lo), s.piece(a.Hi)
	r := point(s.slope(first))
	for k := first; k <= last; k++ {
		if a.has(s.times[k+1]) && s.before[k+1] != s.after[k+1] {
			return everything
		}
		r = r.join(point(s.slope(k)))
	}
	if a.Lo < s.times[0] && s.before[0] != s.after[0] {
		return everything
	}
	return r
}

// A Gap is a time at which a formula needs a series outside its span.
type Gap struct {
	Series         string
	Time, Argument float64
}

// Gap returns a gap in the times from 0 to end, or nil. A branch that is not
// taken needs no values. What depends on position or state is left to evaluation.
func (f *Func) Gap(end float64) *Gap {
	doubtful := func(in instruction) bool {
		if in.op == nil || in.op.series == nil {
			return false
		}
		l, affine := in.args[0].affine()
		return !affine || !in.op.series.reach().has(l.intercept) || !in.op.series.reach().has(l.at(Time{Origin: end}))
	}
	if !slices.ContainsFunc(f.program, doubtful) {
		return nil
	}
	// The ends of a span are switches, so one time in each stretch tells.
	times, from := []Time{{Side: After}, {Origin: end, Side: Before}}, 0.0
	for _, to := range append(f.Landmarks(end, nil, nil).Switches, end) {
		if to-from > 1e-12*to {
			times = append(times, Time{Offset: (from + to) / 2})
		}
		from = to
	}
	m, needed := newMachine(f.program, 1), make([]bool, len(f.program))
	for _, t := range times {
		m.run(f.program, &batch{times: []Time{t}, x: []float64{0}, y: []float64{0}}, 1)
		clear(needed)
		needed[len(needed)-1] = true
		for _, in := range slices.Backward(f.program) {
			if !needed[in.out] || in.op == nil {
				continue
			}
			first := m.registers[in.in[0]][0]
			if s := in.op.series; s != nil && in.vars&space == 0 && finite(first) && !s.reach().has(first) {
				return &Gap{s.name, t.Origin + t.Offset, first}
			}
			for i, arg := range in.args {
				untaken := in.op == opIf && i > 0 && in.args[0].vars&^varT == 0 && first != float64(2-i)
				needed[in.in[i]] = needed[in.in[i]] || arg != nil && !untaken
			}
		}
	}
	return nil
}

// outside is the remedy for an argument beyond the span.
func (s *Series) outside(argument float64) string {
	return fmt.Sprintf("; it needs %s(%v), but that series runs from %v to %v", s.name, argument, s.Span().Lo, s.Span().Hi)
}

// bindSeries returns the cell for a call of the named series.
func (g *graph) bindSeries(name string, arg *cell) (*cell, error) {
	i := slices.IndexFunc(g.series, func(s *Series) bool { return s.name == name })
	if i < 0 {
		return nil, fmt.Errorf("the series %s cannot be used here, only in formulas of time or space, such as f and u0", name)
	}
	s := g.series[i]
	if arg.constant() && !s.reach().has(arg.value) {
		// Left unfolded, the call can be named as the source of its NaN.
		return g.intern(cell{op: s.op, args: [3]*cell{arg}, vars: varT}), nil
	}
	return g.apply(s.op, arg), nil
}
