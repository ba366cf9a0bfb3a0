package remesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sweeps is how often the multipliers are updated. The cost is flat near its minimum, so few will do.
const sweeps = 24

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
				price := (c.level*c.width*y.Value() + c.overshoot*multipliers[i]) / target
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
		bounds[i] = max(before, y.Value()) + c.overshoot*scale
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
