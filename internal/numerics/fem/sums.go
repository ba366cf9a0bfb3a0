package fem

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
)

// rowSums returns K·1, given the map from g to ∫ g v, and ∮ r v. Over all nodes,
// diffusion and advection leave a constant alone. So their entries count only in the boundary's columns.
func (a assembly) rowSums(load csr.Matrix, robin []float64) []float64 {
	sums := make([]float64, a.dofs)
	load.Apply(sums, a.Reaction)
	floats.Add(sums, robin)
	floats.Sub(sums, a.stiffness.outer.matrix().RowSums()[:a.dofs])
	return sums
}

// addRobinSums adds ∮ r v to sums, given the map from g to ∮ g v.
func addRobinSums(sums []float64, load csr.Matrix, robin []float64) {
	if robin != nil {
		load.Each(func(i, q, k int) { sums[i] += load.Value[k] * robin[q] })
	}
}
