package residual

import (
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/lagrange"
	"example.com/subdiff/internal/numerics/space"
)

// Sampler finds, step by step, a piecewise linear function that lies above ‖R‖.
type Sampler struct {
	*Residual
	// boundary, if not nil, does the same for the gap in the boundary values.
	interior, boundary *sampler
}

// NewSampler returns a sampler that refines where that matters to the error, as effect tells.
func NewSampler(p Problem, effect func(h float64) float64) *Sampler {
	r := New(p, standardProbes(len(p.Points)))
	s := &Sampler{Residual: r, interior: &sampler{
		curve: r, source: p.Source, mesh: p.Mesh, beta: p.Beta, dofs: r.dofs, probes: r.probes,
		effect: effect, landmarks: p.Source.Landmarks(p.Mesh.Time(p.Mesh.Steps())),
	}}
	s.interior.prepare()
	return s
}

// WatchBoundary has each segment get its [Gap]. The weights and g are from [space.Space.WeightedBoundaryValues].
func (s *Sampler) WatchBoundary(weights []float64, g *space.Data) {
	// The landmarks of the residual include those of g, so both have the same segments.
	b := *s.interior
	b.curve = &interpolant{basis: append(lagrange.Basis{0}, s.Points...), probes: s.probes, weights: weights}
	b.source, b.dofs, b.effect = g, len(weights), func(float64) float64 { return 1 }
	b.prepare()
	s.boundary = &b
}

// Step moves to step n, which has the given increments and boundary values, and visits
// its segments in order. A segment is valid during its visit. Call End before the next step.
func (s *Sampler) Step(n int, increments, boundary []float64, visit func(*Segment) error) (err error) {
	var gaps []Gap
	if s.boundary != nil {
		if gaps, err = s.boundary.gaps(n, boundary); err != nil {
			return err
		}
	}
	return s.interior.step(n, increments, func(seg *Segment) error {
		if gaps != nil {
			s.addGap(seg, gaps[0])
			gaps = gaps[1:]
		}
		return visit(seg)
	})
}

// Norm returns ‖R‖ at a distance from the start of the segment that is being visited.
func (s *Sampler) Norm(seg *Segment, distance float64) (float64, error) {
	return s.interior.norm(seg, distance)
}

func (s *Sampler) samplers() map[string]*sampler {
	return map[string]*sampler{"sampler.exhausted": s.interior, "boundary.exhausted": s.boundary}
}

// Save adds the sampler to a checkpoint taken between two steps.
func (s *Sampler) Save(state history.State) {
	s.Residual.Save(state)
	for name, part := range s.samplers() {
		if part != nil && part.exhausted {
			state[name] = []float64{1}
		}
	}
}

// Load undoes Save.
func (s *Sampler) Load(state history.State) {
	s.Residual.Load(state)
	for name, part := range s.samplers() {
		if part != nil {
			part.exhausted = len(state[name]) > 0
		}
	}
}
