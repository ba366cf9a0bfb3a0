package field

import (
	"errors"
	"fmt"
	"reflect"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Common takes the functions of two operators to coordinates in which the L2 norm
// of one, and the distance between any two, is the Euclidean length.
type Common struct {
	// Size is the number of coordinates.
	Size int
	// Map sets dst to the coordinates of the nodal values u of operator 0 or 1.
	Map func(dst []float64, operator int, u []float64)
	// Shared is the part of the larger domain that both have. The norm is taken over it.
	Shared float64
}

// NewCommon returns the common coordinates of two operators with the same nodes and mass matrix, or with cells.
func NewCommon(a, b artifact.Operator) (Common, error) {
	switch {
	case a.Dimension != b.Dimension:
		return Common{}, fmt.Errorf("the operators have the dimensions %d and %d", a.Dimension, b.Dimension)
	case a.Nodes() == b.Nodes() && reflect.DeepEqual(a.Mass, b.Mass) && reflect.DeepEqual(a.Points, b.Points) && reflect.DeepEqual(a.Cells, b.Cells):
		if len(a.Boundary.Values) == 0 {
			return alike(b)
		}
		return alike(a)
	case a.Cells.Size == 0 || b.Cells.Size == 0:
		return Common{}, errors.New("the operators differ in their nodes or mass matrices, and have no cells to interpolate in")
	}
	o := newOverlay(a, b)
	return Common{o.samples[0].Rows(), func(dst []float64, operator int, u []float64) { o.samples[operator].Apply(dst, u) }, o.shared}, nil
}

// alike returns the coordinates of one operator, from the Cholesky factor of its mass matrix.
func alike(op artifact.Operator) (Common, error) {
	mass := op.Mass
	if len(op.Boundary.Values) > 0 {
		mass = wholeMass(op)
	}
	s, err := space.New(convert.FromArtifact(artifact.Operator{Mass: mass, Stiffness: mass}))
	return Common{mass.Rows(), func(dst []float64, _ int, u []float64) {
		copy(dst, u)
		s.Transform(dst)
	}, 1}, err
}

// wholeMass returns the mass matrix over all nodes, those of the boundary too.
func wholeMass(op artifact.Operator) artifact.Matrix {
	dofs, inner, outer := op.Dofs(), op.Mass, op.Boundary.Mass
	index, value := make([][]int64, op.Nodes()), make([][]float64, op.Nodes())
	put := func(row, column int64, v float64) {
		index[row], value[row] = append(index[row], column), append(value[row], v)
	}
	m := artifact.Matrix{Columns: op.Nodes(), Start: []int64{0}}
	for i := range op.Nodes() {
		if i < dofs {
			for k := inner.Start[i]; k < inner.Start[i+1]; k++ {
				put(int64(i), inner.Index[k], inner.Value[k])
			}
		}
		for k := outer.Start[i]; k < outer.Start[i+1]; k++ {
			node := int64(dofs) + outer.Index[k]
			if put(int64(i), node, outer.Value[k]); i < dofs {
				put(node, int64(i), outer.Value[k])
			}
		}
		m.Index, m.Value = append(m.Index, index[i]...), append(m.Value, value[i]...)
		m.Start, index[i], value[i] = append(m.Start, int64(len(m.Index))), nil, nil
	}
	return m
}
