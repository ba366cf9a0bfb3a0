package richer

import (
	"math"

	"example.com/subdiff/internal/numerics/fem"
)

// shortestWave returns, for each cell, about what A adds for the shortest wave that the first space shows well. That has a radian for each node.
func (p *part) shortestWave() []float64 {
	first, rich := p.first.Space, p.rich.Space
	ratio := float64(fem.ShapeOf(first.Dimension, first.Cells.Size).Degree) / float64(fem.ShapeOf(rich.Dimension, rich.Cells.Size).Degree)
	waves := make([]float64, len(p.volumes))
	for c := range waves {
		// With nodes at a distance h, K_ii/M_ii is about 3/h² for each dimension.
		waves[c] = max(0, p.stiffness(c)-max(0, rich.LambdaMin)) * ratio * ratio / float64(3*rich.Dimension)
	}
	return waves
}

// addRipples raises each cell's data to what waves too short for the mesh may have made of its error, up to its share of a norm.
func (s *Solution) addRipples(data []float64, p *part, norm float64) {
	// So many e-folds arise where the two solutions show the growth well enough.
	const shown = 2
	if s.ripples == nil {
		return
	}
	for c, gain := range s.ripples.Gains {
		if seed := data[c] + math.Sqrt(p.squares[c]); gain > shown && seed > 0 {
			data[c] = max(data[c], min(seed*math.Expm1(gain-shown), norm/math.Sqrt(float64(len(data)))))
		}
	}
}
