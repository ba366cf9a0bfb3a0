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
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/response"
	"example.com/subdiff/plugins/sdk/artifact"
)

const (
	// innerShare is the part of the target that a step beside a singular time may use.
	innerShare = 0.4
	// widestRatio limits the ratio of neighbouring steps, beyond which the model fails.
	widestRatio = 4
	// shortest leaves the refiner room above the shortest step of a mesh.
	shortest = 16 * artifact.MinStep
	sweeps   = 24
)

// cell is a stretch of time in the model.
type cell struct {
	origin, offset, width float64
	// steps is how many steps give it the mean residual level. The bound then
	// peaks there by bump above what that mean alone would give.
	steps, level, bump float64
	// factor multiplies steps. That of an inner cell, one beside a singular time, is not optimised.
	factor float64
	inner  bool
}

// Model predicts the bound of one estimate on other meshes.
type Model struct {
	sources *artifact.Sources
	beta    float64
	kernel  *response.Kernel
	bumps   []float64
	// coarsest is the least factor.
	coarsest float64
}

// NewModel returns the model of an estimate's sources.
func NewModel(sources *artifact.Sources, beta float64) *Model {
	mesh := sources.Mesh
	m := &Model{sources: sources, beta: beta, kernel: response.NewKernel(beta, sources.Lambda, mesh.Time(mesh.Steps()))}
	y := m.kernel.Start()
	for n, level := range sources.Level {
		before := y.Value()
		y.Hold(mesh.Step(n), level)
		m.bumps = append(m.bumps, max(0, sources.Peak[n]-max(before, y.Value())))
	}
	return m
}

// singularEnd tells whether step n starts or ends at a singular time, and the power of its residual there.
func (m *Model) singularEnd(n int) (starts, ends bool, power float64) {
	if m.sources.Mesh.Offset[n] == 0 {
		return true, false, m.sources.After[n]
	}
	return false, m.sources.Before[n] > 0, m.sources.Before[n]
}

// own returns the error that step n, beside a singular time, would make with the length h.
func (m *Model) own(n int, h float64) float64 {
	_, _, power := m.singularEnd(n)
	step := m.sources.Mesh.Step(n)
	level := m.sources.Level[n] + m.bumps[n]/m.kernel.Step(step)
	return level * math.Pow(h/step, power) * m.kernel.Step(h)
}

// Reach returns the lowest target that the shortest possible steps beside singular times allow.
func (m *Model) Reach() (target float64) {
	for n := range m.bumps {
		if starts, ends, _ := m.singularEnd(n); starts || ends {
			target = max(target, m.own(n, shortest)/innerShare)
		}
	}
	return target
}

// Density returns the steps that bring the bound, less its floor, to the target.
func (m *Model) Density(target float64) *artifact.Density {
	// A residual can be small by accident, so one pass coarsens only so much. Next
	// to the target it does not coarsen at all, so that passes cannot go round in circles.
	if m.coarsest = 1. / 3; floats.Max(m.sources.Peak) < max(2.5, math.Pow(1.6, m.sources.Order))*target {
		m.coarsest = 1
	}
	cells := m.cells(target)
	m.optimise(cells, target)
	smooth(cells)
	d, mesh := new(artifact.Density), m.sources.Mesh
	for _, c := range cells {
		d.Mesh.Add(c.origin, c.offset)
		d.Steps = append(d.Steps, c.steps*c.factor)
	}
	d.Mesh.Add(mesh.Origin[mesh.Steps()], mesh.Offset[mesh.Steps()])
	return d
}

// cells models all steps. The errors of inner cells add up where singular times lie
// close together, so they shrink until they leave the other cells a part of the target.
func (m *Model) cells(target float64) (cells []cell) {
	const mostShare, passes = 0.7, 12
	for pass, allowed := 0, target; pass < passes; pass++ {
		cells = cells[:0]
		for n := range m.bumps {
			cells = m.appendCells(cells, n, allowed)
		}
		alone, bounds := slices.Clone(cells), make([]float64, len(cells))
		for i, c := range alone {
			if !c.inner {
				alone[i].level, alone[i].bump = 0, 0
			}
		}
		m.predict(bounds, alone)
		excess := floats.Max(bounds) / (mostShare * target)
		if excess <= 1 {
			break
		}
		allowed /= 1.2 * min(excess, 4)
	}
	return cells
}

// appendCells models step n.
func (m *Model) appendCells(cells []cell, n int, target float64) []cell {
	mesh := m.sources.Mesh
	if starts, ends, _ := m.singularEnd(n); starts || !ends && mesh.Offset[n] > 0 {
		return m.appendOutwards(cells, n, mesh.Origin[n], mesh.Offset[n], target)
	}
	// The step leads up to its end's origin, so its cells are made in a mirror.
	origin, near := mesh.Origin[n+1], -mesh.Offset[n+1]
	if near < 0 {
		origin, near = mesh.Time(n+1), 0
	}
	first := len(cells)
	cells = m.appendOutwards(cells, n, origin, near, target)
	slices.Reverse(cells[first:])
	for i := range cells[first:] {
		c := &cells[first+i]
		c.offset = -(c.offset + c.width)
	}
	cells[first].origin, cells[first].offset = mesh.Origin[n], mesh.Offset[n]
	return cells
}

// appendOutwards models step n, whose nearer end is at the given distance from an
// origin. There a solution is like a power of the distance, so a step that spans a
// wide range of distances becomes several cells, in geometric progression.
func (m *Model) appendOutwards(cells []cell, n int, origin, near, target float64) []cell {
	step, level, bump := m.sources.Mesh.Step(n), m.sources.Level[n], m.bumps[n]
	starts, ends, power := m.singularEnd(n)
	far, inner := near+step, starts || ends
	part := func(from, width, steps float64) cell {
		scale := math.Pow((from+width)/far, power)
		reach := m.kernel.Step(min(step, width/steps)) / m.kernel.Step(step)
		return cell{origin, from, width, steps, level * scale, bump * scale * reach, 1, false}
	}
	switch {
	case inner:
		near = m.innerStep(n, innerShare*target)
		c := part(0, near, 1)
		if c.inner = true; near == step {
			// It may grow, as slowly as if the solution were smooth there.
			c.factor = max(m.coarsest, math.Pow(m.own(n, step)/(innerShare*target), 1/(m.sources.Order+m.beta)))
			return append(cells, c)
		}
		cells = append(cells, c)
	case step <= near || near == 0:
		return append(cells, cell{origin, near, step, 1, level, bump, 1, false})
	}
	span := math.Log(far / near)
	count := math.Ceil(span / math.Ln2)
	steps := span / count / math.Log(widestRatio)
	if !inner {
		steps = max(steps, 1/count)
	}
	for i := count - 1; i >= 0; i-- {
		to := far * math.Exp(-span*i/count)
		cells, near = append(cells, part(near, to-near, steps)), to
	}
	return cells
}

// innerStep returns the length at which step n makes no more than the given error.
func (m *Model) innerStep(n int, allowed float64) float64 {
	low, high := shortest, m.sources.Mesh.Step(n)
	if m.own(n, high) <= allowed || high <= 2*low {
		return high
	}
	for high > 1.02*low {
		if middle := math.Sqrt(low) * math.Sqrt(high); m.own(n, middle) <= allowed {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// optimise sets the factors φ. With a multiplier μ_i for the bound at each cell,
// the least Σ steps·φ has φ^{q+1} = price/steps, where a cell's price is what it
// adds to Σ μ_i bound_i at φ = 1. Each μ_i then grows or shrinks as its bound is
// above or below the target.
func (m *Model) optimise(cells []cell, target float64) {
	q := m.sources.Order
	multipliers, bounds := make([]float64, len(cells)), make([]float64, len(cells))
	for i, c := range cells {
		multipliers[i] = c.steps
	}
	for range sweeps {
		// The transpose of a convolution is the same one in reversed time.
		y := m.kernel.Start()
		for i, c := range slices.Backward(cells) {
			y.Hold(c.width, multipliers[i]/c.width)
			if !c.inner {
				price := (c.level*c.width*y.Value() + c.bump*multipliers[i]) / target
				cells[i].factor = max(m.coarsest, math.Pow(price/c.steps, 1/(q+1)))
			}
		}
		m.predict(bounds, cells)
		for i, bound := range bounds {
			multipliers[i] *= math.Pow(min(max(bound/target, 0.3), 10), (q+1)/q)
		}
	}
	// What is still above the target is removed by refining everywhere.
	excess := math.Pow(max(1, floats.Max(bounds)/target), 1/q)
	for i := range cells {
		if !cells[i].inner {
			cells[i].factor *= excess
		}
	}
}

// predict sets the largest bound on each cell, for the current factors.
func (m *Model) predict(bounds []float64, cells []cell) {
	y := m.kernel.Start()
	for i, c := range cells {
		scale, before := math.Pow(c.factor, -m.sources.Order), y.Value()
		y.Hold(c.width, c.level*scale)
		bounds[i] = max(before, y.Value()) + c.bump*scale
	}
}

// smooth refines cells until the wanted step length changes gradually. Only at a
// singular time may it drop at once.
func smooth(cells []cell) {
	length := func(c cell) float64 { return c.width / (c.steps * c.factor) }
	limit := func(c *cell, neighbour cell) {
		most := length(neighbour) + math.Log(widestRatio)*(c.width+neighbour.width)/2
		c.factor *= max(1, length(*c)/most)
	}
	for i := 1; i < len(cells); i++ {
		if !cells[i].inner && !cells[i-1].inner {
			limit(&cells[i], cells[i-1])
		}
	}
	for i := len(cells) - 2; i >= 0; i-- {
		if !cells[i].inner && !cells[i+1].inner {
			limit(&cells[i], cells[i+1])
		}
	}
}
