package comparison

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/residual"
)

// A cell is a stretch of a segment on which ‖R‖ stays below a level.
type cell struct {
	// start is that of the segment, and from and to are distances from it.
	start           formula.Time
	from, to, level float64
}

// sample finds the cells of unknown i on the current step.
func (b *Bound) sample(i int) error {
	s := b.samplers[i]
	b.cells[i], b.cutoff[i] = b.cells[i][:0], math.Inf(1)
	if b.reaction != nil {
		if err := b.moveTo(1, formula.TimeIn(*b.mesh, b.n, 1)); err != nil {
			return err
		}
		s.Cancelling, s.Stiffness = 0, 0
		for _, p := range b.reaction.Partials {
			if j := p.By.Unknown(); p.Of == i {
				slope := floats.Norm(b.reaction.Slope(p), math.Inf(1))
				if s.Cancelling += slope * b.eq[j].Space.Norm(b.values[j]); j == i {
					s.Stiffness = slope
				}
			}
		}
	}
	err := s.Step(b.n, b.increments[i], nil, func(seg *residual.Segment) error {
		from, noise := 0.0, s.Noise()
		b.cutoff[i] = min(b.cutoff[i], s.Cutoff())
		for k, c := range seg.Cells {
			to := min(from+c.Width, seg.Length)
			if k == len(seg.Cells)-1 {
				to = seg.Length
			}
			if last := len(b.cells[i]) - 1; to > from {
				b.cells[i] = append(b.cells[i], cell{seg.Start, from, to, max(c.Left, c.Right) + noise})
			} else {
				// It is narrower than rounding at this distance.
				b.cells[i][last].level = max(b.cells[i][last].level, c.Left+noise, c.Right+noise)
			}
			from = to
		}
		return nil
	})
	b.margin[i] = s.Margin() + s.Excess
	return err
}

// common visits the stretches, none longer than longest, that lie in one cell of
// each list, with levels set to theirs. The lists have the same segments.
func common(lists [][]cell, levels []float64, longest float64, visit func(from, to formula.Time, width float64) error) error {
	next := make([]int, len(lists))
	for next[0] < len(lists[0]) {
		from, to := 0.0, math.Inf(1)
		for i, list := range lists {
			c := list[next[i]]
			from, to, levels[i] = max(from, c.from), min(to, c.to), c.level
		}
		start, pieces := lists[0][next[0]].start, math.Ceil((to-from)/longest)
		width := (to - from) / pieces
		for k := 0.0; k < pieces; k++ {
			// Just inside its ends, a coefficient is on the right side of any switch.
			at := func(share float64) formula.Time {
				return formula.Time{Origin: start.Origin, Offset: start.Offset + from + (k+share)*width}
			}
			if err := visit(at(1e-3), at(1-1e-3), width); err != nil {
				return err
			}
		}
		for i, list := range lists {
			if list[next[i]].to == to {
				next[i]++
			}
		}
	}
	return nil
}
