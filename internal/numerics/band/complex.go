package band

import (
	"errors"
	"math/cmplx"

	"example.com/subdiff/internal/numerics/csr"
)

// Complex solves systems with μM + K for a μ off the negative real axis. Such a
// matrix is symmetric, and a multiple of it has definite real and imaginary
// parts, so L D Lᵀ is stable without pivoting (Higham, Math. Comp. 67, 1998).
type Complex struct {
	*layout
	shift          complex128
	factor, scaled []complex128
}

// NewComplex returns the solver for two symmetric matrices of one size.
func NewComplex(mass, stiffness csr.Matrix) *Complex {
	l := newLayout(mass, stiffness)
	return &Complex{l, cmplx.NaN(), make([]complex128, len(l.mass)), make([]complex128, l.width)}
}

// Solve overwrites b with (μM + K)⁻¹b. It factors the matrix unless μ is as before.
func (p *Complex) Solve(mu complex128, b []complex128) error {
	if mu != p.shift {
		for i, m := range p.mass {
			p.factor[i] = complex(real(mu)*m+p.stiffness[i], imag(mu)*m)
		}
		decompose(p.layout, p.factor, p.scaled)
		if last := p.factor[len(p.factor)-1]; cmplx.IsNaN(last) || cmplx.IsInf(last) {
			return errors.New("the stage system is singular")
		}
		p.shift = mu
	}
	forward(p.layout, p.factor, b)
	backward(p.layout, p.factor, b)
	return nil
}
