package residual

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/lagrange"
	"example.com/subdiff/internal/numerics/space"
)

// interpolant is ĝ, the polynomial through the boundary values that a solution
// records on a step. The exported solution has ĝ where the true one has g. That
// error is orthogonal to the error of the unknowns, and leaves no memory.
type interpolant struct {
	basis  lagrange.Basis
	probes []float64
	// weights scale the values so that a length bounds their part of the L2 norm.
	weights, values []float64
}

func (p *interpolant) begin(_ int, values, dst []float64) error {
	nodes := len(p.weights)
	p.values = kernel.Resized(p.values, len(values))
	for k := range p.basis {
		floats.MulTo(p.values[k*nodes:][:nodes], values[k*nodes:][:nodes], p.weights)
	}
	for i, theta := range p.probes {
		_ = p.withoutSource(dst[i*nodes:][:nodes], theta)
	}
	return nil
}

func (p *interpolant) withoutSource(dst []float64, theta float64) error {
	clear(dst)
	for k := range p.basis {
		floats.AddScaled(dst, p.basis.Value(k, theta), p.values[k*len(dst):][:len(dst)])
	}
	return nil
}

func (p *interpolant) magnitude() float64 { return kernel.Norm(p.values) }

func (p *interpolant) Noise() float64 { return 16 * epsilon * p.magnitude() }

// Gap is the distance between the exported boundary values and the true ones on a segment.
type Gap struct {
	// Largest bounds it over the segment, and AtEnd at its end. Both include Noise, which is due to rounding.
	Largest, AtEnd, Noise float64
	// after and before are the powers with which g behaves at the singular ends.
	after, before float64
}

// Gaps finds the gaps of one step after another.
type Gaps struct{ *sampler }

// NewGaps returns the gaps of a problem's solution, whose boundary values should be those of the source; or nil if they are all 0.
func NewGaps(p Problem, source space.Source) *Gaps {
	weights, g := p.Space.WeightedBoundaryValues(source)
	if g == nil {
		return nil
	}
	probes := standardProbes(len(p.Points))
	s := &sampler{curve: &interpolant{basis: append(lagrange.Basis{0}, p.Points...), probes: probes, weights: weights},
		source: g, mesh: p.Mesh, beta: 1, dofs: len(weights), probes: probes, landmarks: p.Landmarks, effect: func(float64) float64 { return 1 }}
	s.prepare(p.End())
	return &Gaps{s}
}

// Step returns the gap on each segment of step n, which has the given boundary values.
func (s *Gaps) Step(n int, values []float64) (gaps []Gap, _ error) {
	err := s.step(n, values, func(seg *Segment) error {
		if math.IsInf(s.samples[0].norm, 1) {
			return fmt.Errorf("the boundary values are not finite at t = %g, so the error has no bound; give them their limit there", seg.Start.Origin)
		}
		g := Gap{Noise: s.Noise(), after: math.Inf(1), before: seg.Before}
		g.AtEnd = s.samples[len(s.samples)-1].norm + g.Noise
		for _, c := range seg.Cells {
			g.Largest = max(g.Largest, c.Left+g.Noise, c.Right+g.Noise)
		}
		if seg.singular {
			g.after = s.powerOfChange(seg)
		}
		gaps = append(gaps, g)
		return nil
	})
	return gaps, err
}

// addGap gives a segment its gap. Where that is the larger error and g is
// singular, the segment's powers become those of a residual with the same effect.
func (s *Sampler) addGap(seg *Segment, g Gap) {
	seg.Gap = g
	effect := s.interior.effect
	if g.Largest < seg.Mean()*effect(seg.Length) {
		return
	}
	gain := math.Log(effect(seg.Length)/effect(seg.Length/16)) / math.Log(16)
	if g.after < 0.95 {
		seg.After = min(seg.After, g.after-gain)
	}
	if g.before > 0 {
		seg.Before = max(leastPower, g.before-gain)
	}
}

// Largest returns the largest gap on step n, which has the given boundary values. For nil Gaps it is 0.
func (s *Gaps) Largest(n int, values []float64) (largest float64, _ error) {
	if s == nil {
		return 0, nil
	}
	gaps, err := s.Step(n, values)
	for _, g := range gaps {
		largest = max(largest, g.Largest)
	}
	return largest, err
}
