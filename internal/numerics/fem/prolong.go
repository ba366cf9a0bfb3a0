package fem

import (
	"errors"
	"fmt"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
)

// Prolongation returns the matrix that gives a function's values at all nodes of rich from those
// at all nodes of coarse. The two operators have the same cells, in the same order.
func Prolongation(coarse, rich discrete.Operator) (csr.Matrix, error) {
	from, to := ShapeOf(coarse.Dimension, coarse.Cells.Size), ShapeOf(rich.Dimension, rich.Cells.Size)
	if from == nil || to == nil || coarse.Dimension != rich.Dimension {
		return csr.Matrix{}, errors.New("the two operators do not have elements of one dimension")
	}
	m, n := coarse.Cells.Size, rich.Cells.Size
	cells := len(coarse.Cells.Nodes) / m
	if others := len(rich.Cells.Nodes) / n; others != cells {
		return csr.Matrix{}, fmt.Errorf("the two operators have %d and %d cells, not the same", cells, others)
	}
	p := newTriplets(rich.Nodes(), coarse.Nodes())
	for e := range cells {
		for k := range coarse.Dimension + 1 {
			if coarse.CellPlace(e*m+k) != rich.CellPlace(e*n+k) {
				return csr.Matrix{}, fmt.Errorf("cell %d has other corners in one operator than in the other", e)
			}
		}
		for i, node := range rich.Cells.Nodes[e*n:][:n] {
			if p.rows[node] != nil {
				continue
			}
			for j, column := range coarse.Cells.Nodes[e*m:][:m] {
				if !vanishes(from, j, to, i) {
					p.add(int(node), int(column), from.Value(j, to.Node(i)))
				}
			}
		}
	}
	return p.matrix(), nil
}

// vanishes reports whether the basis function j of one shape is 0 at node i of another.
// Rounding would leave a trace, and tie a node on an edge to nodes off it.
func vanishes(from *Shape, j int, to *Shape, i int) bool {
	for k, index := range from.lattice[j] {
		if n := from.Degree * to.lattice[i][k]; n%to.Degree == 0 && n/to.Degree < index {
			return true
		}
	}
	return false
}
