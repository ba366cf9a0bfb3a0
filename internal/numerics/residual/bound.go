package residual

import (
	"example.com/subdiff/internal/numerics/history"
)

// Sampler finds, step by step, a piecewise linear function that lies above ‖R‖.
// Where it filters R, the error may exceed the response to that function by its Excess.
type Sampler struct {
	*Residual
	interior *sampler
	// Boundary, if set, gives each segment its [Gap]. It must have the same landmarks, and is not part of a checkpoint.
	Boundary *Gaps
}

// NewSampler returns a sampler that refines where that matters to the error, as effect tells.
func NewSampler(p Problem, effect func(h float64) float64) *Sampler {
	r := New(p, standardProbes(len(p.Points)))
	s := &Sampler{Residual: r, interior: &sampler{
		curve: r, source: p.Source, mesh: p.Mesh, beta: p.Kernel.Order(), dofs: r.dofs, probes: r.probes,
		effect: effect, landmarks: p.Landmarks,
	}}
	if p.Filter != nil {
		s.interior.filtering = r
	}
	s.interior.prepare(p.End())
	return s
}

// Step moves to step n, which has the given increments and boundary values, and visits
// its segments in order. A segment is valid during its visit. Call End before the next step.
func (s *Sampler) Step(n int, increments, boundary []float64, visit func(*Segment) error) (err error) {
	var gaps []Gap
	if s.Boundary != nil {
		if gaps, err = s.Boundary.Step(n, boundary); err != nil {
			return err
		}
	}
	return s.interior.step(n, increments, func(seg *Segment) error {
		if s.addExcess(seg); gaps != nil {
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

// Save adds the sampler to a checkpoint taken between two steps.
func (s *Sampler) Save(state history.State) { history.Parts{s.Residual, s.interior}.Save(state) }

// Load undoes Save.
func (s *Sampler) Load(state history.State) { history.Parts{s.Residual, s.interior}.Load(state) }
