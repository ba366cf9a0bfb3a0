package market

import (
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// asymmetry is the largest |a_ij − a_ji| that counts as rounding, relative to
// (|a_ii a_jj|)^{1/2}, which bounds the entries of a semidefinite matrix.
const asymmetry = 1e-10

// Symmetric returns (A + Aᵀ)/2 with the whole diagonal stored, if A is symmetric to rounding.
func (m *Matrix) Symmetric() (csr.Matrix, error) {
	if m.Rows != m.Columns {
		return csr.Matrix{}, fmt.Errorf("the matrix is %d × %d, but it must be square", m.Rows, m.Columns)
	}
	a, scale := m.compress(), make([]float64, m.Rows)
	for i := range scale {
		scale[i] = math.Sqrt(math.Abs(a.At(i, i)))
	}
	mean := Matrix{Rows: m.Rows, Columns: m.Columns}
	for i := range m.Rows {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			j, value := int(a.Index[k]), a.Value[k]
			mirror := a.At(j, i)
			switch {
			case math.IsInf(value, 0) || math.IsNaN(value):
				return a, fmt.Errorf("the repeats of entry (%d, %d) add up to more than a floating-point number holds", i+1, j+1)
			case math.Abs(value-mirror) > asymmetry*max(scale[i]*scale[j], math.Abs(value)):
				return a, fmt.Errorf("the matrix is not symmetric: entry (%d, %d) is %v, but entry (%d, %d) is %v; %s", i+1, j+1, value, j+1, i+1, mirror, m.remedy(a, i, j))
			case value != 0 && (j <= i || mirror == 0):
				value += (mirror - value) / 2
				if mean.add(i, j, value); i != j {
					mean.add(j, i, value)
				}
			}
		}
	}
	return mean.compress(), nil
}

// remedy guesses why entries (i, j) and (j, i) differ.
func (m *Matrix) remedy(a csr.Matrix, i, j int) string {
	for _, lower := range []bool{true, false} {
		if !slices.ContainsFunc(m.entries, func(e entry) bool { return e.row != e.column && e.row < e.column == lower }) {
			return `the file has one triangle only, so write "symmetric" for "general" in its first line`
		}
	}
	if !slices.ContainsFunc(m.entries, func(e entry) bool { return e.row == e.column || e.value < 0 }) {
		return "it looks like the adjacency matrix of a directed graph, and only an undirected graph's Laplacian is supported"
	}
	for _, row := range []int{i, j} {
		if a.Start[row+1]-a.Start[row] == 1 {
			return fmt.Sprintf("row %d looks like a Dirichlet condition, so remove such rows and their columns, and give the load −K[free, fixed]·g for values g other than 0", row+1)
		}
	}
	return "only symmetric operators are supported, so there can be no advection"
}
