package richer

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/cubature"
)

// leastHeight is the part of the solution's size from which a jump counts.
const leastHeight = 0.01

// rough reports whether the largest distance, which is excess times too large, comes from a jump that
// cannot be resolved. A jump keeps its height on a small cell, and its error falls like the root of the width.
func (p *part) rough(excess float64) bool {
	const leastWidth, mostUnknowns = 1e-9, 1e6
	if p.width == 0 || excess <= 1 {
		return false
	}
	width := p.width / p.widthOf(floats.Sum(p.volumes))
	if p.rich.Space.Dimension == 1 {
		return (p.height > leastHeight && width < 1e-4 || width < 1e-7) && width/(excess*excess) < leastWidth
	}
	// Small triangles are costly, so the formulas are asked first.
	return p.height > leastHeight && float64(p.first.Space.Dofs())*excess*excess > mostUnknowns && (width < 1e-2 || p.jumpsIn(int(p.worst)))
}

// jumpsIn reports whether the data show a jump in a cell: of the boundary values in time, of u0, or between the two.
func (p *part) jumpsIn(c int) bool {
	if p.later == 1 {
		return true
	}
	s, u0, least := p.rich.Space, p.rich.Given[0], leastHeight*p.size
	if u0 != nil && cubature.Of(&s.Operator).Jump(u0, formula.Time{}, c) > least {
		return true
	}
	// The boundary nodes of the lift have the boundary values.
	given := make([]float64, s.Nodes())
	if p.lifts[1] != nil && p.lifts[1].At(given, formula.Time{Side: formula.After}) != nil {
		return false
	}
	for _, node := range s.Cells.Nodes[c*s.Cells.Size:][:s.Cells.Size] {
		var value [1]float64
		if int(node) < s.Dofs() || u0 != nil && u0.On(s.Points.X[node:node+1], s.Points.Y[node:node+1]).At(value[:], formula.Time{}) != nil {
			continue
		}
		if math.Abs(value[0]-given[node]) > least {
			return true
		}
	}
	return false
}
