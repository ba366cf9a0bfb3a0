package residual

import (
	"math"

	"example.com/subdiff/internal/numerics/kernel"
)

// filtering is the state of a [Problem.Filter].
type filtering struct {
	// Stiffness is the size of ∂f/∂u on the current step.
	Stiffness float64
	// Excess is what the error may exceed the response to the filtered residual by, up to the current segment.
	Excess float64

	// filtered says that the current segment is, and noise is then the rounding that is due to A.
	filtered bool
	noise    float64
	// rate is that of the current segment, and filteredSize is its [Residual.size] after the filter.
	rate, filteredSize float64
	// stepError is about the largest error that a segment has made.
	stepError float64
	// u is U_n, and increments are those of the current step.
	u, increments, scratch []float64
}

// focus decides from a segment's first samples whether to filter it, and if so filters them.
func (r *Residual) focus(seg *Segment, samples []sample, effect float64) {
	f := r.Filter
	made := func() (sum float64) {
		for _, p := range samples[len(samples)/2:] {
			sum += p.norm
		}
		return max(r.stepError, 2*sum/float64(len(samples))*effect)
	}
	r.rate = r.Kernel.Symbol(seg.end, seg.Length) + r.Stiffness
	if seg.singular {
		// Here R starts far above its mean. A higher cutoff keeps the excess of that to a small share of the error.
		const share, mostRise = 0.03, 1000
		if rise := f.Excess(samples[0].norm, f.CutoffFor(r.rate)) / (share * made()); 1 < rise && rise < mostRise {
			r.rate *= rise
		}
	}
	// An unbounded residual would have an unbounded excess.
	r.filtered = !math.IsInf(samples[0].norm, 1) && f.Matters(r.Size(), made()) && f.Tune(r.rate)
	if r.filtered {
		for i := range samples {
			f.Apply(samples[i].vector)
			samples[i].norm = kernel.Norm(samples[i].vector)
		}
		f.Watch(r.u)
		for k := range r.degree {
			f.Watch(r.increments[k*r.dofs:][:r.dofs])
		}
		r.scratch = append(r.scratch[:0], r.row(3*r.degree)...)
		f.Apply(r.scratch)
		r.noise, r.filteredSize = f.Noise(), max(r.derivativeSize, kernel.Norm(r.scratch))
	}
	r.stepError = made()
}

// Cutoff returns the τ of the filter on the current segment, which is +Inf without one.
func (r *Residual) Cutoff() float64 {
	if !r.filtered {
		return math.Inf(1)
	}
	return r.Filter.Cutoff()
}

// LeastNoise is about what [Residual.Noise] would be if the current segment were filtered.
func (r *Residual) LeastNoise() float64 {
	if r.filtered || r.Filter == nil {
		return r.Noise()
	}
	return min(r.Noise(), epsilon*(16*r.size+r.Filter.CutoffFor(r.rate)*r.Size()))
}

// addExcess takes a segment into the excess.
func (r *Residual) addExcess(seg *Segment) {
	if !r.filtered {
		return
	}
	level := 0.0
	for _, c := range seg.Cells {
		level = max(level, c.Left, c.Right)
	}
	r.Excess = max(r.Excess, r.Filter.Excess(level+r.Noise(), r.Cutoff()))
}
