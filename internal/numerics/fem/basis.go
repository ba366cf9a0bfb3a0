package fem

import (
	"errors"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
)

// Basis evaluates a function at an operator's quadrature points, from its values at
// the nodes. Its matrices have a row for each point, and a column for each node: first
// the unknowns, then those of the boundary. They all have one pattern.
type Basis struct {
	Values csr.Matrix
	// Gradient has a matrix for each space variable, or is nil if there are no elements.
	Gradient []csr.Matrix
	// Weights is nil unless the quadrature's matrix is the unknowns' rows of Valuesᵀ·diag(Weights).
	Weights []float64
}

// BasisOf returns the basis of an operator whose quadrature points are those of this
// package's elements, or else are its nodes.
func BasisOf(op discrete.Operator) (Basis, error) {
	b, tolerance, ok := elementBasis(op)
	if !ok {
		if b, ok = nodalBasis(op); !ok {
			return Basis{}, errors.New("the operator does not say where its unknowns lie among its quadrature points, so a formula cannot use them; " +
				"give operator.matrix the file points (any coordinates will do if no formula uses x), or have a plugin of your own sample formulas at its nodes")
		}
	}
	if !b.integrates(op.Quadrature.Matrix, tolerance) {
		b.Weights = nil
	}
	return b, nil
}

// elementOf returns the element with so many nodes.
func elementOf(dimension, size int) (_ element, known bool) {
	switch s := ShapeOf(dimension, size); {
	case s == nil:
		return element{}, false
	case dimension == 1:
		return line(s.Degree), true
	default:
		return triangle(s.Degree), true
	}
}

// elementBasis maps each cell by its own basis and nodes, so cells may be curved.
// The tolerance is the relative error of the weights, from rounding the nodes.
func elementBasis(op discrete.Operator) (b Basis, tolerance float64, ok bool) {
	e, known := elementOf(op.Dimension, op.Cells.Size)
	points := op.Quadrature.Matrix.Columns
	if !known || len(op.Cells.Nodes)/e.size*len(e.samples) != points {
		return b, 0, false
	}
	b.Values = csr.Matrix{Columns: op.Nodes(), Start: make([]int64, 1, points+1), Index: make([]int64, 0, points*e.size), Value: make([]float64, 0, points*e.size)}
	b.Gradient = make([]csr.Matrix, op.Dimension)
	for first := 0; first < len(op.Cells.Nodes); first += e.size {
		nodes := op.Cells.Nodes[first:][:e.size]
		sorted := slices.Compact(slices.Sorted(slices.Values(nodes)))
		for _, p := range e.samples {
			s, given := tangent(&op, first, p), coordinates(op.Quadrature.Points, len(b.Weights))
			width := s.measure
			if op.Dimension == 2 {
				width /= max(math.Hypot(s.sides[0][0], s.sides[0][1]), math.Hypot(s.sides[1][0], s.sides[1][1]))
			}
			rounding := 1e-10 + 0x1p-44*math.Hypot(given[0], given[1])/width
			if !(math.Hypot(s.origin[0]-given[0], s.origin[1]-given[1]) <= rounding*width) {
				return Basis{}, 0, false
			}
			tolerance = max(tolerance, rounding)
			b.addPoint(s, p, nodes, sorted)
		}
	}
	for d := range b.Gradient {
		b.Gradient[d].Columns, b.Gradient[d].Start, b.Gradient[d].Index = b.Values.Columns, b.Values.Start, b.Values.Index
	}
	return b, tolerance, true
}

// addPoint appends the rows of a sample in a cell with the nodes.
func (b *Basis) addPoint(s simplex, p sample, nodes, sorted []int64) {
	for _, column := range sorted {
		var value float64
		var slope [2]float64
		for i, node := range nodes {
			if node == column {
				value, slope = value+p.values[i], [2]float64{slope[0] + p.slopes[i][0], slope[1] + p.slopes[i][1]}
			}
		}
		b.Values.Index, b.Values.Value = append(b.Values.Index, column), append(b.Values.Value, value)
		gradient := s.gradient(slope)
		for d := range b.Gradient {
			b.Gradient[d].Value = append(b.Gradient[d].Value, gradient[d])
		}
	}
	b.Values.Start, b.Weights = append(b.Values.Start, int64(len(b.Values.Index))), append(b.Weights, p.weight*s.measure)
}

// tangent returns the simplex that has its origin at a sample of a cell, and the cell's Jacobian there.
// The cell starts at an entry of Cells.Nodes.
func tangent(op *discrete.Operator, entry int, p sample) (s simplex) {
	first := op.CellPlace(entry)
	for i := range p.values {
		for d, x := range op.CellPlace(entry + i) {
			s.origin[d] += p.values[i] * (x - first[d])
			s.sides[0][d] += p.slopes[i][0] * (x - first[d])
			s.sides[1][d] += p.slopes[i][1] * (x - first[d])
		}
	}
	s.origin = [2]float64{first[0] + s.origin[0], first[1] + s.origin[1]}
	if op.Dimension == 1 {
		s.sides[1], s.measure = [2]float64{0, 1}, math.Abs(s.sides[0][0])
	} else {
		s.measure = math.Abs(s.determinant()) / 2
	}
	return s
}

// nodalBasis is the identity, if the quadrature points are the first nodes, and include the unknowns.
func nodalBasis(op discrete.Operator) (b Basis, ok bool) {
	q := op.Quadrature
	points := q.Matrix.Columns
	if points < op.Dofs() || points > op.Nodes() {
		return b, false
	}
	b.Values = csr.Matrix{Columns: op.Nodes(), Start: []int64{0}, Value: slices.Repeat([]float64{1}, points)}
	b.Weights = make([]float64, points)
	for i := range points {
		if op.Dimension > 0 && coordinates(q.Points, i) != coordinates(op.Points, i) {
			return Basis{}, false
		}
		b.Values.Start, b.Values.Index = append(b.Values.Start, int64(i+1)), append(b.Values.Index, int64(i))
		if i < op.Dofs() {
			b.Weights[i] = q.Matrix.At(i, i)
		}
	}
	return b, true
}

// integrates reports whether the weights give the quadrature's matrix, within a share of each weight.
func (b Basis) integrates(quadrature csr.Matrix, tolerance float64) bool {
	weighted := b.Values.Transpose()
	weighted.Start = weighted.Start[:len(quadrature.Start)]
	for k, point := range weighted.Index {
		weighted.Value[k] *= b.Weights[point]
	}
	difference := csr.Combine(1, weighted, -1, quadrature)
	for k, point := range difference.Index {
		if !(math.Abs(difference.Value[k]) <= tolerance*math.Abs(b.Weights[point])) {
			return false
		}
	}
	return true
}

// RuleOf returns the degree of an operator's elements, and their quadrature rule on the
// unit cell, whose weights add up to 1. There are no points if it has no such elements.
func RuleOf(op *discrete.Operator) (degree int, points [][2]float64, weights []float64) {
	e, known := elementOf(op.Dimension, op.Cells.Size)
	if !known || len(op.Cells.Nodes)/e.size*len(e.samples) != op.Quadrature.Matrix.Columns {
		return 0, nil, nil
	}
	for _, s := range e.samples {
		points, weights = append(points, s.at), append(weights, s.weight)
	}
	return e.Degree, points, weights
}
