package band

import (
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
)

type number = kernel.Number

// layout holds the lower bands of two matrices. Row i has the columns i − width
// to i, so that entry (i, j) is at (i+1)·width + j.
type layout struct {
	n, width        int
	mass, stiffness []float64
	// summed says that the diagonals hold the sums of the rows.
	summed bool
}

func newLayout(mass, stiffness csr.Matrix) *layout {
	p := &layout{n: mass.Rows(), width: max(Width(mass), Width(stiffness))}
	if p.width == 1 {
		p.width = narrow
	}
	p.mass, p.stiffness = p.lower(nil, mass), p.lower(nil, stiffness)
	return p
}

// lower returns the band of a, in the storage of rows if that is large enough.
func (p *layout) lower(rows []float64, a csr.Matrix) []float64 {
	rows = kernel.Resized(rows, p.n*(p.width+1))
	clear(rows)
	for i := range p.n {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if j := int(a.Index[k]); j <= i {
				rows[(i+1)*p.width+j] = a.Value[k]
			}
		}
	}
	return rows
}

// decompose overwrites a matrix with L, and its diagonal with 1/D. Scaled is scratch for one row.
func decompose[T number](p *layout, l, scaled []T) {
	if p.summed {
		decomposeSummed(p, l)
		return
	}
	w := p.width
	for i := range p.n {
		first, row := max(0, i-w), (i+1)*w
		pivot := l[row+i]
		for j := first; j < i; j++ {
			v, other := l[row+j], (j+1)*w
			for k := first; k < j; k++ {
				v -= scaled[k-first] * l[other+k]
			}
			scaled[j-first], l[row+j] = v, v*l[other+j]
			pivot -= v * l[row+j]
		}
		l[row+i] = 1 / pivot
	}
}

// forward overwrites b with L⁻¹b.
func forward[T number](p *layout, l, b []T) {
	w := p.width
	for i := range p.n {
		v := b[i]
		for j := max(0, i-w); j < i; j++ {
			v -= l[(i+1)*w+j] * b[j]
		}
		b[i] = v
	}
}

// backward overwrites b with L⁻ᵀD⁻¹b.
func backward[T number](p *layout, l, b []T) {
	w := p.width
	for i := p.n - 1; i >= 0; i-- {
		v := b[i] * l[(i+1)*w+i]
		for j := min(p.n-1, i+w); j > i; j-- {
			v -= l[(j+1)*w+i] * b[j]
		}
		b[i] = v
	}
}
