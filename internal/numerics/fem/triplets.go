package fem

import (
	"cmp"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// triplets gathers the entries of a sparse matrix. Repeated entries add up.
type triplets struct {
	// rows keeps each row in the order of its columns.
	rows    [][]entry
	columns int
}

type entry struct {
	column int
	value  float64
}

func newTriplets(rows, columns int) *triplets { return &triplets{make([][]entry, rows), columns} }

// add ignores rows past the last, which belong to boundary values.
func (t *triplets) add(i, j int, value float64) {
	if i >= len(t.rows) {
		return
	}
	k, found := slices.BinarySearchFunc(t.rows[i], j, func(e entry, j int) int { return cmp.Compare(e.column, j) })
	if found {
		t.rows[i][k].value += value
	} else {
		t.rows[i] = slices.Insert(t.rows[i], k, entry{j, value})
	}
}

func (t *triplets) matrix() csr.Matrix {
	a := csr.Matrix{Columns: t.columns, Start: make([]int64, 1, len(t.rows)+1)}
	for _, row := range t.rows {
		for _, e := range row {
			a.Index, a.Value = append(a.Index, int64(e.column)), append(a.Value, e.value)
		}
		a.Start = append(a.Start, int64(len(a.Index)))
	}
	return a
}
