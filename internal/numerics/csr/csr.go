// Package csr has the sparse matrix that the assemblers, readers and solvers share.
//
// The plugin SDK imports it, so it imports only the standard library.
package csr

import "slices"

// MaxRows is the most rows that a matrix may have.
const MaxRows = 5_000_000

// Matrix is a sparse matrix in compressed rows. Row i has the entries Value[k]
// in the increasing columns Index[k], for Start[i] ≤ k < Start[i+1].
type Matrix struct {
	Columns      int
	Start, Index []int64
	Value        []float64
}

// Rows returns the number of rows.
func (a Matrix) Rows() int { return len(a.Start) - 1 }

// Apply sets dst = a·v.
func (a Matrix) Apply(dst, v []float64) {
	k, index, value := int64(0), a.Index, a.Value[:len(a.Index)]
	for i, end := range a.Start[1:] {
		sum := 0.0
		for ; k < end; k++ {
			sum += value[k] * v[index[k]]
		}
		dst[i] = sum
	}
}

// Find returns the place in Value of the entry in row i and column j, and whether that entry is stored.
func (a Matrix) Find(i, j int) (k int, stored bool) {
	k, stored = slices.BinarySearch(a.Index[a.Start[i]:a.Start[i+1]], int64(j))
	return int(a.Start[i]) + k, stored
}

// At returns the entry in row i and column j, counted from 0.
func (a Matrix) At(i, j int) float64 {
	if k, stored := a.Find(i, j); stored {
		return a.Value[k]
	}
	return 0
}
