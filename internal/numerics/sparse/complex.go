package sparse

import (
	"fmt"
	"math/cmplx"
	"unsafe"

	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/cmplxs"

	"example.com/subdiff/internal/numerics/kernel"
)

// Complex solves systems with μM + K for a μ off the negative real axis, which
// need no pivoting (Higham, Math. Comp. 67, 1998). It is not safe for concurrent use.
type Complex struct {
	factor[complex128]
	shift complex128
}

// NewComplex returns room for one factor at a time.
func NewComplex(a *Analysis) *Complex {
	return &Complex{newFactor[complex128](a, complexes{}), cmplx.NaN()}
}

// Solve overwrites b with (μM + K)⁻¹b. It factors the matrix unless μ is as before.
func (f *Complex) Solve(mu complex128, b []complex128) error {
	if mu != f.shift {
		f.shift = cmplx.NaN()
		if row := f.decompose(mu, 1); row >= 0 {
			return fmt.Errorf("the stage system is singular (elimination fails at row %d, counting from 1)", row+1)
		}
		f.shift = mu
	}
	f.solve(b)
	return nil
}

type complexes struct{}

func (complexes) validPivot(d complex128) bool {
	return !cmplx.IsNaN(d) && !cmplx.IsInf(d) && !cmplx.IsInf(1/d)
}

func (complexes) combine(c, d complex128, mass, stiffness float64) complex128 {
	return complex(real(c)*mass+real(d)*stiffness, imag(c)*mass+imag(d)*stiffness)
}

func (complexes) dot(x, y []complex128) complex128 {
	return cblas128.Implementation().Zdotu(len(x), x, 1, y, 1)
}

func (complexes) addScaled(dst []complex128, alpha complex128, x []complex128) {
	cmplxs.AddScaled(dst, alpha, x)
}

// mulAdd adds (Re A)·B and i (Im A)·B. A real matrix acts on both parts of B alike.
func (complexes) mulAdd(m, n, k int, a, b, c []complex128, ld int, scratch []complex128) {
	product, part := scratch[:m*n], parts(scratch[m*n:][:m*k])
	for i, v := range a[:m*k] {
		part[i] = real(v)
	}
	kernel.MulAdd(m, 2*n, k, part, k, parts(b), 2*ld, parts(c), 2*ld)
	for i, v := range a[:m*k] {
		part[i] = imag(v)
	}
	clear(product)
	kernel.MulAdd(m, 2*n, k, part, k, parts(b), 2*ld, parts(product), 2*n)
	for i := range m {
		row := c[i*ld:][:n]
		for j, v := range product[i*n:][:n] {
			row[j] += complex(-imag(v), real(v))
		}
	}
}

// parts views complex numbers as their real and imaginary parts in turn.
func parts(v []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(v))), 2*len(v))
}
