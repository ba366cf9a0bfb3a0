package fem

import (
	"cmp"
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// triplets gathers the entries of a sparse matrix. Repeated entries add up.
type triplets struct {
	rows    [][]entry
	columns int
}

type entry struct {
	column int
	value  float64
}

func newTriplets(rows, columns int) *triplets { return &triplets{make([][]entry, rows), columns} }

// add ignores entries outside the matrix, which belong to boundary values.
func (t *triplets) add(i, j int, value float64) {
	if 0 <= i && i < len(t.rows) && 0 <= j && j < t.columns {
		t.rows[i] = append(t.rows[i], entry{j, value})
	}
}

func (t *triplets) matrix() artifact.Matrix {
	a := artifact.Matrix{Columns: t.columns, Start: []int64{0}}
	for _, row := range t.rows {
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		for k, e := range row {
			if k > 0 && e.column == row[k-1].column {
				a.Value[len(a.Value)-1] += e.value
			} else {
				a.Index, a.Value = append(a.Index, int64(e.column)), append(a.Value, e.value)
			}
		}
		a.Start = append(a.Start, int64(len(a.Index)))
	}
	return a
}
