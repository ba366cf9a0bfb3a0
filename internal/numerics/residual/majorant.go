package residual

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
)

const (
	// looseness is the excess, as a share of ‖R‖ nearby, above which a cell is halved.
	looseness = 0.12
	// A cell's curvature is taken as so many times the larger of the second
	// differences at its ends, or the only one. The most that a power of the
	// distance from a singularity needs, on cells that double, is 1 and 2.75.
	twoSided, oneSided = 1.5, 4
	// With the factor jumpSafety, a margin covers even a jump between two samples.
	jumpSafety = 8
	// cancellation is the share of f's size that its formula may lose to rounding.
	cancellation = 1e-11
	// narrowest keeps rates of the order of 1/width finite.
	narrowest = 1e-280
	// A segment has at most sampleEntries/dofs samples, within these limits.
	sampleEntries, fewestSamples, mostSamples = 1 << 24, 256, 1 << 18
)

// refine halves the cells of a segment until none is loose, and leaves them in s.cells.
func (s *sampler) refine(seg *Segment) error {
	most := min(max(sampleEntries/s.dofs, fewestSamples), mostSamples)
	if s.exhausted {
		most = min(most, 8*fewestSamples)
	}
	for {
		s.enclose(seg, s.landmarks.OfState)
		if len(s.samples) > fewestSamples/2 && s.onlyRounding(seg) {
			s.giveUp(seg, false)
			return nil
		}
		loose := s.looseCell(seg)
		s.finer = append(s.finer[:0], s.samples[0])
		for i, c := range s.cells {
			right := s.samples[i+1]
			middle := right.at - c.Width/2
			if c.Width > max(narrowest, 64*epsilon*(math.Abs(seg.Start.Offset)+right.at)) && loose(i) {
				if len(s.finer)+len(s.cells)-i >= most {
					s.giveUp(seg, true)
					return nil
				}
				v := make([]float64, s.dofs)
				if err := s.evaluate(v, seg, middle); err != nil {
					return err
				}
				left := &s.finer[len(s.finer)-1]
				if left.deviation, right.deviation = -1, -1; left.unseen != 0 {
					left.unseen = -1
				}
				s.finer = append(s.finer, sample{middle, v, kernel.Norm(v), -1, left.unseen})
			}
			s.finer = append(s.finer, right)
		}
		if len(s.finer) == len(s.samples) {
			return nil
		}
		s.samples, s.finer = s.finer, s.samples
	}
}

// giveUp settles for the samples at hand, with wide margins and, if they are too few, an enclosure of f.
func (s *sampler) giveUp(seg *Segment, unresolved bool) {
	seg.Unresolved, s.exhausted = unresolved, s.exhausted || unresolved
	s.enclose(seg, true)
}

// onlyRounding reports whether some cells are loose, but only by what a formula can lose
// to cancellation, or to the rounding of the time.
func (s *sampler) onlyRounding(seg *Segment) (found bool) {
	loose, spansFeatures := s.looseCell(seg), s.featureTest(seg)
	rounding := cancellation * s.sourceSize
	if change := s.difference([]float64{1, -1}, seg.Start, seg.end); !math.IsInf(change, 1) {
		rounding += 64 * epsilon * math.Abs(seg.Start.Offset) * change / seg.Length
	}
	for i, c := range s.cells {
		if loose(i) {
			if found = true; c.excess > rounding || spansFeatures(i) {
				return false
			}
		}
	}
	return found
}

// featureTest returns the test of whether a cell holds two features of f, for cells taken in order.
func (s *sampler) featureTest(seg *Segment) func(i int) bool {
	features := s.landmarks.Features
	features = features[sort.Search(len(features), func(i int) bool { return since(seg.Start, features[i]) > 0 }):]
	return func(i int) bool {
		for len(features) > 0 && since(seg.Start, features[0]) < s.samples[i].at {
			features = features[1:]
		}
		return len(features) > 1 && since(seg.Start, features[1]) <= s.samples[i+1].at
	}
}

// looseCell returns the test of whether a cell must be halved.
func (s *sampler) looseCell(seg *Segment) func(i int) bool {
	// The mean leaves out the first cell, where R may be unbounded.
	mean := 0.0
	for i, c := range s.cells[1:] {
		mean += c.Width / seg.Length * (s.samples[i+1].norm + s.samples[i+2].norm) / 2
	}
	// Halving does not help against the errors in evaluating R.
	noise := 8*s.Noise() + 1e-12*s.magnitude()
	// Earlier steps leave features as fine as the last of them.
	finest := math.Inf(1)
	if s.n > 0 {
		finest = 4 * s.probes[1] * (s.mesh.Step(s.n-1) + seg.From)
	}
	spansFeatures := s.featureTest(seg)
	return func(i int) bool {
		c, left, right := s.cells[i], s.samples[i], s.samples[i+1]
		switch {
		case spansFeatures(i), i == 0 && c.Width > finest:
			return true
		case c.excess <= noise:
			return false
		case i == 0 || i == len(s.cells)-1 && seg.endsAtSwitch || left.unseen > 0:
			return c.excess*s.effect(c.Width) > looseness*mean*s.effect(seg.Length)
		}
		return c.excess > looseness*max(mean, left.norm, right.norm)
	}
}

// enclose makes a cell between each two samples. By convexity, the line between
// their norms lies above the norm of their chord; the margin is for the distance
// of R from that chord, which is h²/4 times a second divided difference.
func (s *sampler) enclose(seg *Segment, cautious bool) {
	last := len(s.samples) - 1
	width := func(i int) float64 { return s.samples[i+1].at - s.samples[i].at }
	// A difference across a singular end says nothing of the cell beside it.
	first, final := 2, last-1
	if seg.endsAtSwitch {
		final--
	}
	for i := first; i <= final; i++ {
		if p := &s.samples[i]; p.deviation < 0 {
			share := width(i) / (width(i-1) + width(i))
			p.deviation = kernel.ChordDistance(p.vector, s.samples[i-1].vector, s.samples[i+1].vector, share, 1-share)
		}
	}
	s.cells = append(s.cells[:0], s.endCell(0, 1))
	for i := 1; i <= final; i++ {
		h, deviation, safety := width(i), 0.0, twoSided
		if i >= first {
			deviation = s.samples[i].deviation * h / width(i-1)
		}
		if i < final {
			deviation = max(deviation, s.samples[i+1].deviation*h/width(i+1))
		}
		if cautious {
			safety = jumpSafety
		} else if i < first || i == final {
			safety = oneSided
		}
		margin := safety * deviation / 4
		s.cells = append(s.cells, Cell{h, s.samples[i].norm + margin, s.samples[i+1].norm + margin, margin})
	}
	if seg.endsAtSwitch {
		s.cells = append(s.cells, s.endCell(last, -1))
	}
	if s.landmarks.Hidden || seg.Unresolved {
		s.addUnseen(seg)
	}
}

// addUnseen raises each cell by what f may do there between its samples, according to interval arithmetic.
func (s *sampler) addUnseen(seg *Segment) {
	// The powers at a singular end are left to endCell.
	const leftOut = 0x1p-40
	inside := formula.Inside(seg.Start, seg.end, seg.singular, seg.endsAtSwitch)
	for i := range s.cells {
		c, left := &s.cells[i], &s.samples[i]
		if left.unseen < 0 {
			t := formula.Inside(seg.timeAt(left.at), seg.timeAt(s.samples[i+1].at), false, false)
			t.Lo, t.Hi = max(t.Lo, inside.Lo, leftOut*t.Hi), min(t.Hi, inside.Hi)
			if left.unseen = 0; t.Lo < t.Hi {
				left.unseen = s.source.Unseen(t, i == 0 && seg.singular || i == len(s.cells)-1 && seg.endsAtSwitch)
			}
		}
		c.Left, c.Right, c.excess = c.Left+left.unseen, c.Right+left.unseen, c.excess+left.unseen
	}
}

// endCell returns the cell at a singular end, from the sample there and the next
// two in the given direction. R is a sum of powers of the distance from the end.
// A single power is monotone, and stays below the larger of its values at the two
// ends; where two cancel, the change over the next cell exceeds the hump between them,
// unless they are so slow that the onset shows it.
func (s *sampler) endCell(end, direction int) Cell {
	a, b, c := s.samples[end], s.samples[end+direction], s.samples[end+2*direction]
	h := math.Abs(b.at - a.at)
	if math.IsInf(a.norm, 1) {
		level := s.unboundedLevel(h, b.norm)
		return Cell{h, level, level, level}
	}
	floats.SubTo(s.scratch, c.vector, b.vector)
	level := max(a.norm, b.norm)
	if end == 0 {
		level = max(level, s.onset.envelope(h, 0))
	}
	level += kernel.Norm(s.scratch) * max(1, h/math.Abs(c.at-b.at))
	return Cell{h, level, level, level - min(a.norm, b.norm)}
}
