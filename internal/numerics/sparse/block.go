package sparse

import (
	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/kernel"
)

const (
	// together is the number of vectors that share a pass over the factor. It is whole tiles of the kernel.
	together = 8
	// blockWidth is the number of columns of L in one product.
	blockWidth = 16
)

// SolveRoots is [Cholesky.SolveRoot] for each vector, but for rounding, and several times quicker.
func (f *Cholesky) SolveRoots(vectors [][]float64) {
	roots, scratch := f.pivotRoots(), make([][]float64, cores.Count())
	cores.Each(len(scratch), (len(vectors)+together-1)/together, func(worker, piece int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]float64, together*len(f.order))
		}
		x, group := scratch[worker], vectors[piece*together:min((piece+1)*together, len(vectors))]
		for i, unknown := range f.order {
			row := x[i*together:][:together]
			clear(row)
			for r, v := range group {
				row[r] = v[unknown]
			}
		}
		f.forwardTogether(x)
		for i, root := range roots {
			for r, v := range group {
				v[i] = x[i*together+r] / root
			}
		}
	})
}

// forwardTogether overwrites x, which has a row for each unknown, with L⁻¹x.
func (f *Cholesky) forwardTogether(x []float64) {
	type row = [together]float64
	local, lower := make([]float64, together*f.widest), make([]float64, blockWidth*f.widest)
	at := func(v []float64, i int) *row { return (*row)(v[i*together:]) }
	for k := range f.supernodes {
		s := &f.supernodes[k]
		copy(local, x[s.first*together:][:s.width*together])
		for j, i := range s.below {
			*at(local, s.width+j) = *at(x, int(i))
		}
		for lo := 0; lo < s.width; lo += blockWidth {
			hi := min(lo+blockWidth, s.width)
			for j := lo; j < hi; j++ {
				column, solved := f.column(s, j), at(local, j)
				for i, l := range column[1 : hi-j] {
					later := at(local, j+1+i)
					for r := range later {
						later[r] -= l * solved[r]
					}
				}
				for i, l := range column[hi-j:] {
					lower[i*blockWidth+j-lo] = -l
				}
			}
			kernel.MulAdd(s.size()-hi, together, hi-lo, lower, blockWidth, local[lo*together:], together, local[hi*together:], together)
		}
		copy(x[s.first*together:], local[:s.width*together])
		for j, i := range s.below {
			*at(x, int(i)) = *at(local, s.width+j)
		}
	}
}
