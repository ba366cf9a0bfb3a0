package stages

import "example.com/subdiff/internal/numerics/csr"

// Pattern returns the entries of the equations of all unknowns, the values of M on them, and the unknown of each row.
func (j *jacobian) Pattern() (pattern csr.Matrix, mass []float64, owner []int) {
	return j.pattern, j.mass, j.owner
}

// Tangent returns the values of K − ∂N/∂u on the pattern, at the reaction's present state. It reuses dst.
func (j *jacobian) Tangent(dst []float64) []float64 {
	dst = append(dst[:0], j.stiffness...)
	for k, block := range j.blocks {
		block.Subtract(dst, j.reaction.Slope(j.reaction.Partials[k]))
	}
	return dst
}
