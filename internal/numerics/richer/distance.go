package richer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
)

// part measures the distance between the two solutions of one unknown.
type part struct {
	first, rich *model.Unknown
	prolong     csr.Matrix
	basis       fem.Basis
	lifts       [2]*space.Data
	safety      float64
	// volumes has those of the cells, each of which has so many quadrature points.
	volumes []float64
	points  int
	// coarse and fine are the solutions at the nodes, and the rest is scratch.
	coarse, fine, nodal, values, sums []float64

	// squares and slopes have, for each cell, the largest integrals so far of the squared distance and of its squared gradient.
	squares, slopes []float64
	// oscillation and missed have the largest results so far of [space.Space.Oscillation] for f.
	oscillation, missed []float64
	// factors has the oscillation of the spatial factors of f, once they are needed.
	factors [][]float64
	// byCoefficients and byData have the largest effects so far of what is [Unresolved], and of the like in f and on the boundary.
	byCoefficients, byData []float64
	// largest is the distance so far. If it was at a start, or nothing smooths the unknown, width is that of the worst cell,
	// and height the distance there as a part of the solution's size. Otherwise both are 0.
	largest, width, height float64
	// With a width, worst is that cell and size the solution's, and later is 1 if the start is a jump of boundary values.
	worst, size, later float64
}

func newPart(first, rich *model.Unknown) (p *part, err error) {
	p = &part{first: first, rich: rich, lifts: [2]*space.Data{first.Space.Lift(first.Source), rich.Space.Lift(rich.Source)}}
	if p.prolong, err = fem.Prolongation(first.Space.Operator, rich.Space.Operator); err != nil {
		return nil, err
	}
	if p.basis, err = fem.BasisOf(rich.Space.Operator); err != nil {
		return nil, err
	}
	cells := len(rich.Space.Cells.Nodes) / rich.Space.Cells.Size
	p.points, p.values = len(p.basis.Weights)/cells, make([]float64, len(p.basis.Weights))
	for weights := range slices.Chunk(p.basis.Weights, p.points) {
		p.volumes = append(p.volumes, floats.Sum(weights))
	}
	p.coarse, p.fine, p.nodal = make([]float64, p.prolong.Columns), make([]float64, p.prolong.Rows()), make([]float64, p.prolong.Rows())
	for _, v := range []*[]float64{&p.sums, &p.squares, &p.slopes, &p.oscillation, &p.missed, &p.byCoefficients, &p.byData} {
		*v = make([]float64, cells)
	}
	return p, nil
}

func (p *part) state() history.Parts {
	return history.Parts{
		history.Arrays{"squares": &p.squares, "slopes": &p.slopes, "oscillation": &p.oscillation, "missed": &p.missed},
		history.Arrays{"by coefficients": &p.byCoefficients, "by data": &p.byData},
		history.Numbers{"largest": {&p.largest, &p.width, &p.height, &p.worst, &p.size, &p.later}},
	}
}

// jumps reports whether the boundary values jump at node n.
func (p *part) jumps(mesh timemesh.Mesh, n int) (bool, error) {
	if n == 0 || p.lifts[0] == nil {
		return false, nil
	}
	before, after := make([]float64, len(p.coarse)), make([]float64, len(p.coarse))
	if err := p.lifts[0].At(before, formula.TimeIn(mesh, n-1, 1)); err != nil {
		return false, err
	}
	if p.lifts[0].At(after, formula.TimeIn(mesh, n, 0)) != nil {
		return true, nil //nolint:nilerr // Values without a limit at the node count as a jump.
	}
	return floats.Distance(before, after, math.Inf(1)) > 1e-9*max(floats.Norm(before, math.Inf(1)), p.largest), nil
}

// measure returns the estimate at a time, for which coarse and fine start with the unknowns' vectors.
func (p *part) measure(t formula.Time, at sample) (float64, error) {
	for k, v := range [][]float64{p.coarse, p.fine} {
		if clear(v[[]*model.Unknown{p.first, p.rich}[k].Space.Dofs():]); p.lifts[k] == nil {
			continue
		}
		if err := p.lifts[k].AddTo(v, 1, []formula.Time{t}); err != nil && at.theta == 0 {
			return 0, nil //nolint:nilerr // The data have no limit at the node, so the step's points stand in.
		} else if err != nil {
			return 0, err
		}
	}
	p.prolong.Apply(p.nodal, p.coarse)
	floats.Sub(p.nodal, p.fine)
	p.integrate(p.basis.Values)
	distance := math.Sqrt(floats.Sum(p.sums))
	if !at.counts {
		return p.safety * distance, nil
	}
	raise(p.squares, p.sums)
	if distance > p.largest {
		if p.largest, p.width, p.height = distance, 0, 0; at.atStart || p.rich.Transport == 0 {
			c := floats.MaxIdx(p.sums)
			p.width, p.worst, p.size = p.widthOf(p.volumes[c]), float64(c), max(floats.Norm(p.fine, math.Inf(1)), math.SmallestNonzeroFloat64)
			if p.later = 0; at.atJump && p.rich.Transport > 0 {
				p.later = 1
			}
			p.height = floats.Norm(p.values[c*p.points:][:p.points], math.Inf(1)) / p.size
		}
	}
	if at.placed {
		p.integrate(p.basis.Gradient...)
		raise(p.slopes, p.sums)
	}
	return p.safety * distance, nil
}

// integrate sets sums to each cell's integral of the squares of what the matrices make of nodal.
func (p *part) integrate(matrices ...csr.Matrix) {
	clear(p.sums)
	for _, m := range matrices {
		m.Apply(p.values, p.nodal)
		for c := range p.sums {
			weights := p.basis.Weights[c*p.points:][:p.points]
			for q, v := range p.values[c*p.points:][:p.points] {
				p.sums[c] += weights[q] * v * v
			}
		}
	}
}

func raise(largest, values []float64) {
	for c, v := range values {
		largest[c] = max(largest[c], v)
	}
}

func (p *part) widthOf(volume float64) float64 {
	return math.Pow(volume, 1/float64(p.rich.Space.Dimension))
}

// shares returns each cell's part in the squared distance, by where that is made.
//
// On intervals, half goes by the distance and half by its gradient, scaled to the cell. On triangles, a corner spoils
// the solution far from it, and smaller cells there would not help. So a cell answers only for the distance that its
// gradient explains. The rest comes from afar, and a cell adds to it in proportion to its squared gradient.
func (p *part) shares() []float64 {
	squares, slopes := slices.Clone(p.squares), slices.Clone(p.slopes)
	normalise(squares, 1)
	if p.rich.Space.Dimension == 1 {
		floats.Mul(slopes, p.volumes)
		floats.Mul(slopes, p.volumes)
		normalise(slopes, 1)
	} else {
		// An error of interpolation has about this ratio of ‖∇e‖² to ‖e‖²/area, or more.
		steepness := 3 * float64(p.first.Space.Cells.Size)
		for c, square := range p.squares {
			if explained := p.slopes[c] * p.volumes[c] / steepness; explained < square {
				squares[c] *= explained / square
			}
		}
		normalise(slopes, 1)
		floats.Mul(slopes, slopes)
		normalise(slopes, max(0, 1-floats.Sum(squares)))
	}
	floats.Add(squares, slopes)
	normalise(squares, 1)
	return squares
}
