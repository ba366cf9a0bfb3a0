package market

import (
	"errors"
	"fmt"
	"math"

	"example.com/subdiff/internal/numerics/csr"
)

// asymmetry is the largest |a_ij − a_ji| that counts as rounding, relative to
// (|a_ii a_jj|)^{1/2}, which bounds the entries of a semidefinite matrix.
const asymmetry = 1e-10

// ErrUnsymmetric reports a matrix that is further from symmetry than rounding explains.
var ErrUnsymmetric = errors.New("the matrix is not symmetric")

// Symmetric returns (A + Aᵀ)/2 with the whole diagonal stored, if A is symmetric to rounding.
// With [ErrUnsymmetric] it returns A, stored likewise.
func (m *Matrix) Symmetric() (csr.Matrix, error) {
	a, err := m.square()
	if err != nil {
		return a, err
	}
	scale := make([]float64, m.Rows)
	for i := range scale {
		scale[i] = math.Sqrt(math.Abs(a.At(i, i)))
	}
	mean := Matrix{Rows: m.Rows, Columns: m.Columns}
	for i := range m.Rows {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			j, value := int(a.Index[k]), a.Value[k]
			mirror := a.At(j, i)
			switch {
			case math.Abs(value-mirror) > asymmetry*max(scale[i]*scale[j], math.Abs(value)):
				return a, fmt.Errorf("%w: entry (%d, %d) is %v, but entry (%d, %d) is %v", ErrUnsymmetric, i+1, j+1, value, j+1, i+1, mirror)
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

// square returns the matrix as it is, with the whole diagonal stored and no other zero.
func (m *Matrix) square() (csr.Matrix, error) {
	if m.Rows != m.Columns {
		return csr.Matrix{}, fmt.Errorf("the matrix is %d × %d, but it must be square", m.Rows, m.Columns)
	}
	all, a := m.compress(), csr.Matrix{Columns: m.Columns, Start: []int64{0}}
	for i := range m.Rows {
		for k := all.Start[i]; k < all.Start[i+1]; k++ {
			switch j, value := all.Index[k], all.Value[k]; {
			case math.IsInf(value, 0) || math.IsNaN(value):
				return a, fmt.Errorf("the repeats of entry (%d, %d) add up to more than a floating-point number holds", i+1, j+1)
			case value != 0 || j == int64(i):
				a.Index, a.Value = append(a.Index, j), append(a.Value, value)
			}
		}
		a.Start = append(a.Start, int64(len(a.Index)))
	}
	return a, nil
}
