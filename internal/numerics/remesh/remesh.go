// Package remesh finds about the cheapest mesh on which an error bound meets a target.
//
// The bound is k ∗ ρ, and the residual ρ of a step falls like a known power of
// its length. That predicts the bound on any other mesh. The fewest steps that
// keep the prediction below the target at all times come from a convex problem,
// which is solved through its multipliers. They tell what a residual costs at
// each time, so the mesh is fine where error is made and not where it is inherited.
package remesh

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/response"
	"example.com/subdiff/internal/numerics/timemesh"
)

const (
	// innerShare is the part of the target that a step beside a singular time may use.
	innerShare = 0.4
	// widestRatio limits the ratio of neighbouring steps, beyond which the model fails.
	widestRatio = 4
	// shortest leaves the refiner room above the shortest step of a mesh.
	shortest = 16 * timemesh.MinStep
)

// Sources describes a bound k ∗ ρ, where k is the response of D^β + Lambda.
type Sources struct {
	// Mesh has the offset 0 at the singular times.
	Mesh timemesh.Mesh
	// For each step: the mean of ρ, and the bound's maximum.
	Level, Peak []float64
	// After and Before have the power with which ρ behaves at the start and at
	// the end of each step, where that is a singular time.
	After, Before []float64
	Lambda        float64
	// Order is the power of the step's length with which Level falls, where the solution is smooth.
	Order float64
}

// Model predicts the bound of one estimate on other meshes.
type Model struct {
	sources    Sources
	beta       float64
	kernel     *response.Kernel
	overshoots []float64
	// coarsest is the least factor.
	coarsest float64
}

// NewModel returns the model of an estimate's sources.
func NewModel(sources Sources, beta float64) *Model {
	mesh := sources.Mesh
	m := &Model{sources: sources, beta: beta, kernel: response.NewKernel(beta, sources.Lambda, mesh.Time(mesh.Steps()))}
	y := m.kernel.Start()
	for n, level := range sources.Level {
		before := y.Value()
		y.Hold(mesh.Step(n), level)
		m.overshoots = append(m.overshoots, max(0, sources.Peak[n]-max(before, y.Value())))
	}
	return m
}

// singularEnd tells whether step n starts or ends at a singular time, and the power of its residual there.
func (m *Model) singularEnd(n int) (starts, ends bool, power float64) {
	if m.sources.Mesh.Offset[n] == 0 {
		power = m.sources.After[n]
		// By its memory the solution keeps a singularity that f has only on the way to the time.
		if n > 0 && m.sources.Before[n-1] > 0 {
			power = min(power, m.sources.Before[n-1])
		}
		return true, false, power
	}
	return false, m.sources.Before[n] > 0, m.sources.Before[n]
}

// localError returns the error that step n, beside a singular time, would make with the length h.
func (m *Model) localError(n int, h float64) float64 {
	_, _, power := m.singularEnd(n)
	step := m.sources.Mesh.Step(n)
	level := m.sources.Level[n] + m.overshoots[n]/m.kernel.Step(step)
	return level * math.Pow(h/step, power) * m.kernel.Step(h)
}

// Reach returns the lowest target that the shortest possible steps beside singular times allow.
func (m *Model) Reach() (target float64) {
	for n := range m.overshoots {
		if starts, ends, _ := m.singularEnd(n); starts || ends {
			target = max(target, m.localError(n, shortest)/innerShare)
		}
	}
	return target
}

// Density returns stretches of time, and how many steps each needs to bring the
// bound to the target. The numbers need not be whole.
func (m *Model) Density(target float64) (stretches timemesh.Mesh, steps []float64) {
	// A residual can be small by accident, so one pass coarsens only so much. Next
	// to the target it does not coarsen at all, so that passes cannot go round in circles.
	if m.coarsest = 1. / 3; floats.Max(m.sources.Peak) < max(2.5, math.Pow(1.6, m.sources.Order))*target {
		m.coarsest = 1
	}
	cells := m.cells(target)
	m.optimise(cells, target)
	smooth(cells)
	mesh := m.sources.Mesh
	for _, c := range cells {
		stretches.Add(c.origin, c.offset)
		steps = append(steps, c.steps*c.factor)
	}
	stretches.Add(mesh.Origin[mesh.Steps()], mesh.Offset[mesh.Steps()])
	return stretches, steps
}
