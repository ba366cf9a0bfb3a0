package growth

import (
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/model"
)

// Ripples finds where a system amplifies waves that are too short for the mesh, and longer ones less,
// as in a Turing instability. Elements of a higher degree may show nothing of those either.
// Each cell is taken by itself, as a uniform medium.
type Ripples struct {
	// Gains has, for each cell, the logarithm of what the short waves have gained on the long ones so far.
	Gains []float64

	eq       model.Equation
	reaction *model.Reaction
	// shortest has, for each unknown and cell, what A does to the shortest wave that the mesh shows well.
	shortest         [][]float64
	scale            scale
	slopes           [][]float64
	jacobian, matrix []float64
	values           []complex128
}

// NewRipples returns the ripples of a system with a reaction. A lone unknown has none, since its longest waves grow the most.
func NewRipples(eq model.Equation, reaction *model.Reaction, shortest [][]float64) *Ripples {
	m := len(eq)
	return &Ripples{Gains: make([]float64, len(shortest[0])), eq: eq, reaction: reaction, shortest: shortest,
		slopes: make([][]float64, len(reaction.Partials)), jacobian: make([]float64, m*m), matrix: make([]float64, m*m)}
}

// Step adds the gains of a step that ends at t, in the reaction's present state. End is the length of the whole solution.
func (r *Ripples) Step(t formula.Time, step, end float64) {
	// The gains that matter take about this part of it for each e-fold.
	r.scale.set(r.eq, t, end/30)
	for k, p := range r.reaction.Partials {
		r.slopes[k] = append(r.slopes[k][:0], r.reaction.Slope(p)...)
	}
	points := len(r.reaction.X) / len(r.Gains)
	for c := range r.Gains {
		// The most active point stands for the cell.
		best, most := 0, math.Inf(-1)
		for q := c * points; q < (c+1)*points; q++ {
			for k, p := range r.reaction.Partials {
				if p.By == model.Variable(model.PerUnknown*p.Of) && r.slopes[k][q] > most {
					best, most = q, r.slopes[k][q]
				}
			}
		}
		r.linearise(max(best, c*points))
		r.Gains[c] += step * r.lead(c)
	}
}

// linearise sets the Jacobian to that of the longest wave at a quadrature point.
func (r *Ripples) linearise(q int) {
	m := len(r.eq)
	clear(r.jacobian)
	for i, u := range r.eq {
		r.jacobian[i*m+i] = -max(0, u.Space.LambdaMin) / r.scale.symbols[i]
	}
	for k, p := range r.reaction.Partials {
		if p.By.Direction() == 0 {
			r.jacobian[p.Of*m+p.By.Unknown()] += r.slopes[k][q] / r.scale.symbols[p.Of]
		}
	}
}

// lead returns by how much the rate of the short waves in a cell exceeds that of the longest.
func (r *Ripples) lead(c int) float64 {
	const mostRungs = 60
	m, quickest := len(r.eq), 0.0
	size := max(slices.Max(r.jacobian), -slices.Min(r.jacobian))
	for k, square := 0, 1.0; k < mostRungs; k, square = k+1, 1.5*square {
		// The search ends when Gershgorin's discs are stable, or diffusion has flattened all that it can.
		stable, flat := true, true
		copy(r.matrix, r.jacobian)
		for i, symbol := range r.scale.symbols {
			damping, row := square*r.shortest[i][c]/symbol, r.matrix[i*m:][:m]
			row[i] -= damping
			reach := row[i] - math.Abs(row[i])
			for _, entry := range row {
				reach += math.Abs(entry)
			}
			stable, flat = stable && reach <= 0, flat && (damping == 0 || damping > 30*size)
		}
		if stable {
			break
		}
		if quickest = max(quickest, r.rate(r.matrix)); flat {
			break
		}
	}
	if quickest == 0 {
		return 0
	}
	return max(0, quickest-r.rate(r.jacobian))
}

// rate returns that of the quickest mode of a matrix, or 0.
func (r *Ripples) rate(matrix []float64) (rate float64) {
	r.values = eigenvalues(r.values[:0], matrix, len(r.eq))
	for _, mu := range r.values {
		rate = max(rate, real(r.scale.exponent(mu)))
	}
	return rate
}
