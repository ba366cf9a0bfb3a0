package csr

import "slices"

// Pattern returns the square matrix, without values, whose entries are those that list adds. It may add one many times.
func Pattern(size int, list func(add func(i, j int))) Matrix {
	rows := make([][]int64, size)
	list(func(i, j int) { rows[i] = append(rows[i], int64(j)) })
	p := Matrix{Columns: size, Start: make([]int64, 1, size+1)}
	for _, row := range rows {
		slices.Sort(row)
		p.Index = append(p.Index, slices.Compact(row)...)
		p.Start = append(p.Start, int64(len(p.Index)))
	}
	return p
}

// Each visits the stored entries, with their places in Index.
func (a Matrix) Each(visit func(i, j, k int)) {
	for i := range a.Rows() {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			visit(i, int(a.Index[k]), int(k))
		}
	}
}
