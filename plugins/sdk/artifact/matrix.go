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
	index, err := Scan[int64](r, name+".index", 0, -1)
	if err != nil {
		return a, err
	}
	entries := int64(r.Arrays[name+".index"].Shape[0])
	if a.Value, err = loadBulk(r, name+".value", int(entries)); err != nil {
		return a, err
	}
	if a.Start[0] != 0 || a.Start[rows] != entries {
		return a, fmt.Errorf("%s: %s.start must run from 0 to %d", r.Type, name, entries)
	}
	// The columns are checked a piece at a time. The values have arrived, so their number is true.
	var unread, room []int64
	if r.skim {
		room = make([]int64, min(entries, pieceBytes/8))
	} else {
		a.Index = make([]int64, len(a.Value))
	}
	for i := range rows {
		if a.Start[i+1] < a.Start[i] || a.Start[i+1] > entries {
			return a, fmt.Errorf("%s: %s.start is out of order at row %d", r.Type, name, i)
		}
		for k, previous := a.Start[i], int64(-1); k < a.Start[i+1]; k++ {
			if len(unread) == 0 {
				if unread = room; !r.skim {
					unread = a.Index[k:]
				}
				unread = unread[:min(entries-k, pieceBytes/8)]
				if err := index.Next(unread); err != nil {
					return a, err
				}
			}
			if unread[0] <= previous || unread[0] >= int64(columns) {
				return a, fmt.Errorf("%s: the columns in row %d of %s must increase within [0, %d)", r.Type, i, name, columns)
			}
			previous, unread = unread[0], unread[1:]
		}
	}
	return a, nil
}
