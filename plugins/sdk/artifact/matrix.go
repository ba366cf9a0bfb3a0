package artifact

import (
	"fmt"

	"example.com/subdiff/internal/numerics/csr"
)

// Matrix is a sparse matrix in compressed rows. Row i has the entries Value[k]
// in the increasing columns Index[k], for Start[i] ≤ k < Start[i+1].
type Matrix struct {
	Columns      int
	Start, Index []int64
	Value        []float64
}

// Rows returns the number of rows.
func (a Matrix) Rows() int { return csr.Matrix(a).Rows() }

// Apply sets dst = a·v.
func (a Matrix) Apply(dst, v []float64) { csr.Matrix(a).Apply(dst, v) }

func (a Matrix) put(w *Writer, name string) {
	Put(w, name+".start", a.Start)
	Put(w, name+".index", a.Index)
	Put(w, name+".value", a.Value)
}

func loadMatrix(r *Reader, name string, rows, columns int) (a Matrix, err error) {
	a.Columns = columns
	if a.Start, err = Load[int64](r, name+".start", rows+1); err != nil {
		return a, err
	}
	if a.Index, err = Load[int64](r, name+".index", -1); err != nil {
		return a, err
	}
	if a.Value, err = Load[float64](r, name+".value", len(a.Index)); err != nil {
		return a, err
	}
	entries := int64(len(a.Index))
	if a.Start[0] != 0 || a.Start[rows] != entries {
		return a, fmt.Errorf("%s: %s.start must run from 0 to %d", r.Type, name, entries)
	}
	for i := range rows {
		if a.Start[i+1] < a.Start[i] || a.Start[i+1] > entries {
			return a, fmt.Errorf("%s: %s.start is out of order at row %d", r.Type, name, i)
		}
		previous := int64(-1)
		for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
			if j <= previous || j >= int64(columns) {
				return a, fmt.Errorf("%s: the columns in row %d of %s must increase within [0, %d)", r.Type, i, name, columns)
			}
			previous = j
		}
	}
	return a, nil
}
