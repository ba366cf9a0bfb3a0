package model

import (
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
)

// pieces is the number of parts of a step that a [Passage] compares.
const pieces = 4

// A Passage finds the thresholds, kinks and narrow bumps of N that the unknowns
// pass on a step, which samples can miss. The enclosure of a slope is about as
// wide on each part of a step if N is smooth, and far wider on a part with such a feature.
type Passage struct {
	r *Reaction
	// stride is the number of quadrature points that each watched one stands for.
	stride int
	slopes []*formula.Slopes
	// states has the range of each variable at each point, on each piece.
	states [pieces][][]formula.Interval
	// enclosures and changes have a slope, and the change of the terms that have it, on each piece.
	enclosures    [pieces][]formula.Interval
	changes       [pieces][]float64
	sizes, values []float64
}

// Passage returns one that moves r, or nil if N is at most cubic and so has no such features.
// It watches at most so many quadrature points.
func (r *Reaction) Passage(most int) *Passage {
	if r.eq.Cubic() {
		return nil
	}
	p := &Passage{r: r, stride: (len(r.X) + most - 1) / most, slopes: make([]*formula.Slopes, len(r.eq)), sizes: make([]float64, len(r.X))}
	x, y := p.watched(nil, r.X), p.watched(nil, r.Y)
	for i, u := range r.eq {
		if u.Reaction != nil {
			p.slopes[i] = u.Reaction.Slopes(x, y)
		}
	}
	for k := range pieces {
		p.enclosures[k], p.changes[k] = make([]formula.Interval, len(x)), make([]float64, len(x))
		for _, values := range r.State {
			p.states[k] = append(p.states[k], make([]formula.Interval, min(len(values), len(x))))
		}
	}
	return p
}

// watched appends the values at the watched points to dst.
func (p *Passage) watched(dst, values []float64) []float64 {
	for group := range slices.Chunk(values, p.stride) {
		dst = append(dst, group[len(group)/2])
	}
	return dst
}

// Follow takes the ranges of the variables on a step. MoveTo sets the reaction to a θ of it.
func (p *Passage) Follow(moveTo func(theta float64) error) error {
	for s := range 2*pieces + 1 {
		if err := moveTo(float64(s) / (2 * pieces)); err != nil {
			return err
		}
		for v, values := range p.r.State {
			p.values = p.watched(p.values[:0], values)
			for q, value := range p.values {
				if s > 0 {
					a := &p.states[(s-1)/2][v][q]
					a.Lo, a.Hi = min(a.Lo, value), max(a.Hi, value)
				}
				if s%2 == 0 && s/2 < pieces {
					p.states[s/2][v][q] = formula.Interval{Lo: value, Hi: value}
				}
			}
		}
	}
	return nil
}

// Unseen returns about the norm of what such features add to N of unknown i, on the step
// that was followed. Times gives those between two θ.
func (p *Passage) Unseen(i int, times func(from, to float64) formula.Interval) float64 {
	// A smooth slope that is stationary to second order gives a contrast of 5.
	const contrast = 16
	clear(p.sizes)
	for v, values := range p.r.State {
		if values == nil || p.slopes[i] == nil || !p.r.eq[i].Reaction.UsesState(v) {
			continue
		}
		for k := range pieces {
			p.slopes[i].Changes = p.changes[k]
			p.slopes[i].Over(p.enclosures[k], v, times(float64(k)/pieces, float64(k+1)/pieces), p.states[k])
		}
		for q := range p.changes[0] {
			var widths [pieces]float64
			for k := range pieces {
				if widths[k] = p.enclosures[k][q].Hi - p.enclosures[k][q].Lo; math.IsNaN(widths[k]) {
					widths[k] = math.Inf(1)
				}
			}
			sorted := widths
			slices.Sort(sorted[:])
			for k, width := range widths {
				change := p.changes[k][q]
				if !math.IsInf(width, 1) {
					change = min(change, width*(p.states[k][v][q].Hi-p.states[k][v][q].Lo))
				}
				// Where f may be undefined the enclosure says nothing, and the samples have to tell.
				if width >= contrast*sorted[1] && change < math.Inf(1) {
					p.sizes[q*p.stride] = max(p.sizes[q*p.stride], change)
				}
			}
		}
	}
	if slices.Max(p.sizes) == 0 {
		return 0
	}
	for q := range p.sizes {
		p.sizes[q] = p.sizes[q-q%p.stride]
	}
	return p.r.loadBound(i, p.sizes) / pieces
}
