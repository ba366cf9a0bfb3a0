// Package band factors band matrices: symmetric ones as L D Lᵀ, and any as L U.
//
// The bands of one-dimensional elements are two to four entries wide. There
// LAPACK's routines spend their time on calls, so the loops are written out.
package band

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
)

// ErrIndefinite reports a matrix that is not positive definite.
var ErrIndefinite = errors.New("the matrix is not positive definite")

// Width returns the largest distance of an entry of a from the diagonal.
func Width(a csr.Matrix) (width int) {
	for i := range a.Rows() {
		if a.Start[i] < a.Start[i+1] {
			width = max(width, i-int(a.Index[a.Start[i]]))
		}
	}
	return width
}

// Pencil solves systems with the matrices c·M + d·K.
type Pencil struct {
	*layout
	factor, scaled, roots []float64
}

// NewPencil returns the pencil of two symmetric matrices of one size.
func NewPencil(mass, stiffness csr.Matrix) *Pencil {
	l := newLayout(mass, stiffness)
	return &Pencil{layout: l, factor: make([]float64, len(l.mass)), scaled: make([]float64, l.width)}
}

// SetStiffness replaces K by a matrix that is no wider, for the factors to come. Any row sums must be set again.
func (p *Pencil) SetStiffness(k csr.Matrix) { p.stiffness = p.lower(p.stiffness, k) }

// Factor prepares to solve with c·M + d·K.
func (p *Pencil) Factor(c, d float64) error {
	p.roots = p.roots[:0]
	switch {
	case p.width == narrow && p.summed:
		decomposeNarrowSummed(p.layout, p.factor, c, d)
	case p.width == narrow:
		decomposeNarrow(p.layout, p.factor, c, d)
	default:
		for i, m := range p.mass {
			p.factor[i] = c*m + d*p.stiffness[i]
		}
		decompose(p.layout, p.factor, p.scaled)
	}
	for i := p.width; i < len(p.factor); i += p.width + 1 {
		if inverse := p.factor[i]; !(0 < inverse && inverse <= math.MaxFloat64) {
			return fmt.Errorf("%w (row %d)", ErrIndefinite, i/(p.width+1)+1)
		}
	}
	return nil
}

// forward overwrites b with L⁻¹b.
func (p *Pencil) forward(b []float64) {
	if p.width == narrow {
		forwardNarrow(p.factor, b[:p.n])
	} else {
		forward(p.layout, p.factor, b)
	}
}

// SolveRoot overwrites b with C⁻¹b, where the factored matrix is C Cᵀ.
func (p *Pencil) SolveRoot(b []float64) {
	p.forward(b)
	floats.Mul(b[:p.n], p.inverseRoots())
}

// MulRoot overwrites v with Cᵀv, where the factored matrix is C Cᵀ.
func (p *Pencil) MulRoot(v []float64) {
	if w := p.width; w == narrow {
		transposeNarrow(p.factor, v[:p.n])
	} else {
		for i := range p.n {
			for j := i + 1; j <= min(p.n-1, i+w); j++ {
				v[i] += p.factor[(j+1)*w+i] * v[j]
			}
		}
	}
	floats.Div(v[:p.n], p.inverseRoots())
}

// UndoSolveRoot overwrites v with Cv, where the factored matrix is C Cᵀ.
func (p *Pencil) UndoSolveRoot(v []float64) {
	floats.Div(v[:p.n], p.inverseRoots())
	for i, w := p.n-1, p.width; i > 0; i-- {
		for j := max(0, i-w); j < i; j++ {
			v[i] += p.factor[(i+1)*w+j] * v[j]
		}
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
	if p.forward(b); p.width == narrow {
		backwardNarrow(p.factor, b[:p.n])
	} else {
		backward(p.layout, p.factor, b)
	}
}
