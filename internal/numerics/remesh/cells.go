package remesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cell is a stretch of time in the model.
type cell struct {
	origin, offset, width float64
	// steps is how many steps give it the mean residual level. The bound then
	// peaks there by overshoot above what that mean alone would give.
	steps, level, overshoot float64
	// factor multiplies steps. That of an inner cell, one beside a singular time, is not optimised.
	factor float64
	inner  bool
}

// cells models all steps. The errors of inner cells add up where singular times lie
// close together, so they shrink until they leave the other cells a part of the target.
func (m *Model) cells(target float64) (cells []cell) {
	const mostShare, passes = 0.7, 12
	for pass, allowed := 0, target; pass < passes; pass++ {
		cells = cells[:0]
		for n := range m.overshoots {
			cells = m.appendCells(cells, n, allowed)
		}
		alone, bounds := slices.Clone(cells), make([]float64, len(cells))
		for i, c := range alone {
			if !c.inner {
				alone[i].level, alone[i].overshoot = 0, 0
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
	step, level, overshoot := m.sources.Mesh.Step(n), m.sources.Level[n], m.overshoots[n]
	starts, ends, power := m.singularEnd(n)
	far, inner := near+step, starts || ends
	part := func(from, width, steps float64) cell {
		scale := math.Pow((from+width)/far, power)
		reach := m.kernel.Step(min(step, width/steps)) / m.kernel.Step(step)
		return cell{origin, from, width, steps, level * scale, overshoot * scale * reach, 1, false}
	}
	switch {
	case inner:
		near = m.innerStep(n, innerShare*target)
		c := part(0, near, 1)
		if c.inner = true; near == step {
			// It may grow, as slowly as if the solution were smooth there.
			c.factor = max(m.coarsest, math.Pow(m.localError(n, step)/(innerShare*target), 1/(m.sources.Order+m.beta)))
			return append(cells, c)
		}
		cells = append(cells, c)
	case step <= near || near == 0:
		return append(cells, cell{origin, near, step, 1, level, overshoot, 1, false})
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
	if m.localError(n, high) <= allowed || high <= 2*low {
		return high
	}
	for high > 1.02*low {
		if middle := math.Sqrt(low) * math.Sqrt(high); m.localError(n, middle) <= allowed {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
