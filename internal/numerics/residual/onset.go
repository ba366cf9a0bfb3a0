package residual

import (
	"math"
	"slices"
)

// onset is ‖R‖ on the way down to the start of a singular segment. There R is a
// sum of powers, and the one that matters most can hide behind the others at all
// the distances that the cells reach.
type onset struct {
	// at decreases.
	at, norm []float64
	// growth is the γ ≥ 0 for which an unbounded ‖R‖ is like t^{−γ} in the end.
	growth float64
}

// onsetRatio is the ratio of neighbouring distances in the onset of an unbounded R.
const onsetRatio = 4

// findOnset finds the onset of a segment. An unbounded R is followed as far as
// floating point goes, a bounded one in growing strides while it has any effect.
func (s *sampler) findOnset(seg *Segment) {
	o, unbounded := &s.onset, math.IsInf(s.samples[0].norm, 1)
	o.at, o.norm, o.growth = o.at[:0], o.norm[:0], 0
	for at := s.samples[1].at; seg.singular && at > narrowest; {
		norm, err := s.norm(seg, at)
		if err != nil || math.IsInf(norm, 1) {
			// The formula overflows from here on.
			break
		}
		o.at, o.norm = append(o.at, at), append(o.norm, norm)
		if unbounded {
			at /= onsetRatio
		} else if at *= math.Pow(at/seg.Length, 0.25); s.effect(at) < 1e-6*s.effect(seg.Length) {
			break
		}
	}
	// Maxima over two windows are not misled by oscillation or rounding.
	if n, window := len(o.at), min(16, len(o.at)/2); unbounded && window > 0 {
		if near, far := slices.Max(o.norm[n-window:]), slices.Max(o.norm[n-2*window:n-window]); near > far && far > 0 {
			o.growth = math.Log(near/far) / (float64(window) * math.Log(onsetRatio))
		}
	}
}

// envelope returns the least B with ‖R(t)‖ ≤ B (t/h)^{−γ} at the distances up to h.
func (o *onset) envelope(h, gamma float64) (b float64) {
	for i, at := range o.at {
		if at <= h {
			b = max(b, o.norm[i]*math.Pow(at/h, gamma))
		}
	}
	return b
}

// unboundedLevel returns a constant that does at least as much to the error as
// an unbounded R on [0, h], given ‖R(h)‖.
func (s *sampler) unboundedLevel(h, norm float64) float64 {
	if s.beta == 0 {
		return 1.5 * max(norm, s.onset.envelope(h, 0))
	}
	// Halfway to β, the power leaves room for an error in the growth.
	gamma := (s.onset.growth + s.beta) / 2
	b := 1.5 * math.Pow(onsetRatio, gamma) * max(norm, s.onset.envelope(h, gamma))
	// As both k and t^{−γ} decrease, the mean b/(1−γ) does more from h on (Chebyshev's
	// sum inequality). Before h the error is below its value at h for λ = 0, and the
	// last factor lifts the constant's effect to that.
	return b / (1 - gamma) * (math.Pow(h, s.beta) / math.Gamma(1+s.beta) / s.effect(h))
}
