package richer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/cubature"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Coefficients, boundary data and the part of f that depends on the unknowns are only sampled, so both spaces may miss
// the same narrow feature, or misplace a jump alike. This file takes what is missed in a cell as a source at a point.

// Unresolved has, for each cell, the integral of what the quadrature misses of a coefficient.
// That of the diffusion is relative to its value. A slice is nil if nothing is missed.
type Unresolved struct{ Diffusion, Reaction, Velocity []float64 }

// reach returns the volume over which a source in a cell spreads, if it decays at a rate.
func (p *part) reach(c int, rate, domain float64) float64 {
	// A node's stiffness is about this many times the diffusion over the squared width.
	const nodal = 100
	cells := math.Pow(p.stiffness(c)/nodal/rate, float64(p.rich.Space.Dimension)/2)
	return min(p.volumes[c]*max(cells, 1), domain)
}

// rate returns the least at which the effect of a source decays, if that acts up to the end of step n.
func (p *part) rate(mesh timemesh.Mesh, n int) float64 {
	return p.rich.Symbol(formula.TimeIn(mesh, n, 1), mesh.Time(n+1)) + max(p.first.Space.LambdaMin, 0)
}

// takeSources keeps the largest effect of sources with the given strengths.
func (p *part) takeSources(effects, strengths []float64, rate float64) {
	domain := floats.Sum(p.volumes)
	for c, strength := range strengths {
		if strength > 0 {
			effects[c] = max(effects[c], strength/rate/math.Sqrt(p.reach(c, rate, domain)))
		}
	}
}

// weighCoefficients takes in the effect of what is missed of them, on the solution at the end of step n.
func (p *part) weighCoefficients(u Unresolved, mesh timemesh.Mesh, n int) {
	if p.rich.Transport == 0 || u.Diffusion == nil && u.Reaction == nil && u.Velocity == nil {
		return
	}
	copy(p.nodal, p.fine)
	times := func(missed []float64, matrices ...csr.Matrix) []float64 {
		product := make([]float64, len(p.volumes))
		if missed != nil {
			p.integrate(matrices...)
		}
		for c := range missed {
			product[c] = missed[c] * math.Sqrt(p.sums[c]/p.volumes[c])
		}
		return product
	}
	rate, strengths := p.rate(mesh, n), times(u.Reaction, p.basis.Values)
	floats.Add(strengths, times(u.Velocity, p.basis.Gradient...))
	floats.Scale(p.rich.Transport, strengths)
	p.takeSources(p.byCoefficients, strengths, rate)
	// A missed resistance makes the solution jump.
	domain := floats.Sum(p.volumes)
	for c, jump := range times(u.Diffusion, p.basis.Gradient...) {
		if p.rich.Space.Dimension == 1 && jump > 0 {
			jump *= math.Sqrt(p.reach(c, rate, domain))
		}
		p.byCoefficients[c] = max(p.byCoefficients[c], jump)
	}
}

// weighBoundary takes in what is missed of the boundary data at the end of step n.
func (p *part) weighBoundary(mesh timemesh.Mesh, n int) {
	s := p.rich.Space
	if s.Dimension < 2 {
		return
	}
	cells, inner := cubature.Of(&s.Operator), fem.ShapeOf(2, s.Cells.Size).Degree-1
	formulas := slices.Concat(p.rich.Source.Loads, p.rich.Source.Dirichlet)
	for k, term := range slices.Concat(s.Loads, s.Boundary.Values) {
		g, flux, first := formulas[k], k < len(s.Loads), 0
		if g == nil || !g.Uses("x") && !g.Uses("y") {
			continue
		}
		if !flux {
			first = s.Dofs()
		}
		// A term reaches the nodes inside its own edges, and those of no others.
		missed := cells.AlongEdges(g, formula.TimeIn(mesh, n, 1), func(cell, edge int) bool {
			row := int(s.Cells.Nodes[cell*s.Cells.Size+3+edge*inner]) - first
			return 0 <= row && row < term.Matrix.Rows() && term.Matrix.Start[row] < term.Matrix.Start[row+1]
		})
		if flux {
			floats.Scale(p.rich.Transport, missed)
			p.takeSources(p.byData, missed, p.rate(mesh, n))
		} else {
			raise(p.byData, missed)
		}
	}
}

// weighReactions takes in what is missed of the parts of f that depend on the unknowns, at the end of step n.
// It tries a few states within the range of the solution.
func (s *Solution) weighReactions(n int) {
	var states [][]float64
	t := formula.TimeIn(s.Mesh, n, 1)
	for _, p := range s.parts {
		reaction, space := p.rich.Reaction, p.rich.Space
		if reaction == nil || !reaction.Uses("x") && !reaction.Uses("y") {
			continue
		}
		if states == nil {
			states = s.states()
		}
		for _, state := range states {
			// The formula need not be defined at a state that occurs only elsewhere.
			f := reaction.AtState(state)
			if f.On(space.Quadrature.X, space.Quadrature.Y).At(p.values, t) != nil {
				continue
			}
			if _, load, err := cubature.Of(&space.Operator).Unresolved(p.values, f, t, nil); err == nil {
				p.takeSources(p.byData, load, p.rate(s.Mesh, n))
			}
		}
	}
}

// states returns values of the state variables near the ends and the middle of their ranges.
func (s *Solution) states() [][]float64 {
	shares := []float64{0.03, 0.45, 0.97}
	states := make([][]float64, len(shares))
	for k := range states {
		states[k] = make([]float64, len(s.parts)*model.PerUnknown)
	}
	for i, p := range s.parts {
		for d, m := range append([]csr.Matrix{p.basis.Values}, p.basis.Gradient...) {
			m.Apply(p.values, p.fine)
			low, high := slices.Min(p.values), slices.Max(p.values)
			for k := range states {
				// Unknowns take turns, so that a difference of two is not always 0.
				states[k][i*model.PerUnknown+d] = low + shares[(k+i)%len(shares)]*(high-low)
			}
		}
	}
	return states
}

// unresolved returns the effect of all that is missed, by cell. The sources may act together, so
// the cells' effects add up. They are scaled for the root of the sum of their squares to be that sum.
func (p *part) unresolved() []float64 {
	effects := floats.AddTo(make([]float64, len(p.volumes)), p.byCoefficients, p.byData)
	sum := floats.Sum(effects)
	for c, effect := range effects {
		effects[c] = math.Sqrt(effect) * math.Sqrt(sum)
	}
	return effects
}
