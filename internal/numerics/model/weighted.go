package model

import "example.com/subdiff/internal/numerics/csr"

// Weighted is the matrix of v ↦ the load vector of c·v, for one equation, one
// variable v and any coefficient c at the quadrature points. It is a block of a larger matrix.
type Weighted struct {
	// The block is load · diag(c) · sampler, without the columns of boundary nodes.
	load, sampler        csr.Matrix
	row, column, columns int
	// places has the place in the larger matrix of each product, in the order of Entries.
	places []int32
}

// Weighted returns the block of unknown i's equation and a variable, with its first row and column.
func (r *Reaction) Weighted(i int, v Variable, row, column int) *Weighted {
	return &Weighted{load: r.eq[i].Space.Quadrature.Matrix, sampler: r.Sampler(v), row: row, column: column, columns: r.eq[v.Unknown()].Space.Dofs()}
}

// Entries lists the block's entries, each as often as it has products.
func (w *Weighted) Entries(add func(i, j int)) {
	w.load.Each(func(i, q, _ int) {
		for _, j := range w.sampler.Index[w.sampler.Start[q]:w.sampler.Start[q+1]] {
			if int(j) < w.columns {
				add(w.row+i, w.column+int(j))
			}
		}
	})
}

// Locate finds the block's entries in the pattern of the larger matrix.
func (w *Weighted) Locate(pattern csr.Matrix) {
	w.Entries(func(i, j int) {
		place, _ := pattern.Find(i, j)
		w.places = append(w.places, int32(place))
	})
}

// Subtract takes the block for the coefficient c off the values of the larger matrix.
func (w *Weighted) Subtract(values, c []float64) {
	places := w.places
	for k, q := range w.load.Index {
		factor := w.load.Value[k] * c[q]
		for l := w.sampler.Start[q]; l < w.sampler.Start[q+1] && int(w.sampler.Index[l]) < w.columns; l++ {
			values[places[0]] -= factor * w.sampler.Value[l]
			places = places[1:]
		}
	}
}
