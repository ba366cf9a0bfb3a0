package residual

import (
	"cmp"
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
)

// difference returns ‖Σ factors[i] f(times[i])‖, or +Inf if f is not finite at one of the times.
func (s *sampler) difference(factors []float64, times ...formula.Time) float64 {
	clear(s.scratch)
	for i, factor := range factors {
		if s.source.AddTo(s.scratch, factor, times[i:i+1]) != nil {
			return math.Inf(1)
		}
	}
	s.filter(s.scratch)
	return kernel.Norm(s.scratch)
}

// power returns p for which change(h) is like h^p on a segment, or +Inf if the change is lost in rounding.
func (s *sampler) power(seg *Segment, change func(h float64) float64) float64 {
	near, far := change(seg.Length/256), change(seg.Length/16)
	if p := math.Log(far/near) / math.Log(16); near > 16*s.Noise() && !math.IsNaN(p) {
		return p
	}
	return math.Inf(1)
}

// powerAfter returns the power with which R sets in at the start of a singular segment.
func (s *sampler) powerAfter(seg *Segment) float64 {
	if math.IsInf(s.samples[0].norm, 1) {
		return -s.onset.growth
	}
	jump := s.samples[0].norm
	if s.n > 0 || seg.From > 0 {
		jump = s.difference([]float64{1, -1}, seg.Start, formula.Time{Origin: seg.Start.Origin, Side: formula.Before})
	}
	if largest := slices.MaxFunc(s.samples, func(a, b sample) int { return cmp.Compare(a.norm, b.norm) }); jump > largest.norm/10 {
		return 0
	}
	return min(1, s.powerOfChange(seg))
}

// powerOfChange returns the power with which f leaves its value at the start of a segment.
func (s *sampler) powerOfChange(seg *Segment) float64 {
	return max(0, s.power(seg, func(h float64) float64 { return s.difference([]float64{1, -1}, seg.Start, seg.timeAt(h)) }))
}

// leastPower keeps the power before a switch positive, which marks it as singular.
const leastPower = 0.01

// powerBefore returns the power of f's singularity on the way to the switch
// point that ends a segment, or 0 if f looks smooth there.
func (s *sampler) powerBefore(seg *Segment) float64 {
	p := s.power(seg, func(h float64) float64 {
		return s.difference([]float64{1, -2, 1}, seg.end, seg.timeAt(seg.Length-h), seg.timeAt(seg.Length-2*h))
	})
	if p > 1.9 {
		return 0
	}
	return max(p, leastPower)
}
