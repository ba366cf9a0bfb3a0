// Package band factors symmetric positive definite band matrices as L D Lᵀ.
//
// The bands of one-dimensional elements are two to four entries wide. There
// LAPACK's routines spend their time on calls, so the loops are written out.
package band

import (
	"errors"
	"math"

	"example.com/subdiff/plugins/sdk/artifact"
)

// ErrIndefinite reports a matrix that is not positive definite.
var ErrIndefinite = errors.New("the matrix is not positive definite")

// Width returns the largest distance of an entry of a from the diagonal.
func Width(a artifact.Matrix) (width int) {
	for i := range a.Rows() {
		if a.Start[i] < a.Start[i+1] {
			width = max(width, i-int(a.Index[a.Start[i]]))
		}
	}
	return width
}

// Pencil solves systems with the matrices c·M + d·K.
type Pencil struct {
	n, width int
	// Row i of each array holds the columns i − width to i. The factor holds L,
	// with 1/D on the diagonal.
	mass, stiffness, factor []float64
	scaled, roots           []float64
}

// NewPencil returns the pencil of two symmetric matrices of one size.
func NewPencil(mass, stiffness artifact.Matrix) *Pencil {
	p := &Pencil{n: mass.Rows(), width: max(Width(mass), Width(stiffness))}
	p.mass, p.stiffness = p.lower(mass), p.lower(stiffness)
	p.factor, p.scaled = make([]float64, len(p.mass)), make([]float64, p.width)
	return p
}

func (p *Pencil) lower(a artifact.Matrix) []float64 {
	rows := make([]float64, p.n*(p.width+1))
	for i := range p.n {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if j := int(a.Index[k]); j <= i {
				rows[(i+1)*p.width+j] = a.Value[k]
			}
		}
	}
	return rows
}

// Factor prepares to solve with c·M + d·K.
func (p *Pencil) Factor(c, d float64) error {
	// Entry (i, j) is at (i+1)·w + j.
	w, l := p.width, p.factor
	p.roots = p.roots[:0]
	for i := range p.n {
		first, row := max(0, i-w), (i+1)*w
		pivot := c*p.mass[row+i] + d*p.stiffness[row+i]
		for j := first; j < i; j++ {
			v, other := c*p.mass[row+j]+d*p.stiffness[row+j], (j+1)*w
			for k := first; k < j; k++ {
				v -= p.scaled[k-first] * l[other+k]
			}
			p.scaled[j-first], l[row+j] = v, v*l[other+j]
			pivot -= v * l[row+j]
		}
		if !(pivot > 0) || math.IsInf(pivot, 0) {
			return ErrIndefinite
		}
		l[row+i] = 1 / pivot
	}
	return nil
}

// forward overwrites b with L⁻¹b.
func (p *Pencil) forward(b []float64) {
	w, l := p.width, p.factor
	for i := range p.n {
		v := b[i]
		for j := max(0, i-w); j < i; j++ {
			v -= l[(i+1)*w+j] * b[j]
		}
		b[i] = v
	}
}

// SolveRoot overwrites b with C⁻¹b, where the factored matrix is C Cᵀ.
func (p *Pencil) SolveRoot(b []float64) {
	p.forward(b)
	for i, root := range p.inverseRoots() {
		b[i] *= root
	}
}

// MulRoot overwrites v with Cᵀv, where the factored matrix is C Cᵀ.
func (p *Pencil) MulRoot(v []float64) {
	w := p.width
	for i, root := range p.inverseRoots() {
		sum := v[i]
		for j := i + 1; j <= min(p.n-1, i+w); j++ {
			sum += p.factor[(j+1)*w+i] * v[j]
		}
		v[i] = sum / root
	}
}

// inverseRoots returns D^{−1/2}.
func (p *Pencil) inverseRoots() []float64 {
	for i := len(p.roots); i < p.n; i++ {
		p.roots = append(p.roots, math.Sqrt(p.factor[(i+1)*p.width+i]))
	}
	return p.roots
}

// Solve overwrites b with the solution of the factored system.
func (p *Pencil) Solve(b []float64) {
	p.forward(b)
	w, l := p.width, p.factor
	for i := p.n - 1; i >= 0; i-- {
		v := b[i] * l[(i+1)*w+i]
		for j := min(p.n-1, i+w); j > i; j-- {
			v -= l[(j+1)*w+i] * b[j]
		}
		b[i] = v
	}
}
