// Package growth finds the modes that an equation amplifies. With its coefficients
// frozen, a small perturbation v·e^{zt} of the solution satisfies
//
//	L(z) M v = (∂N/∂u − K) v,
//
// where L(z) is z^β for D^β. A method that does not resolve such a mode damps it, and
// so does a more accurate one, if less. No comparison of the two shows that error.
package growth

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/model"
)

// A scale takes each L(z) for a power of z, near z = 1/time. The modes are then the
// eigenvalues μ = (z·time)^order of the equation with each row divided by its symbol.
type scale struct {
	time    float64
	symbols []float64
	// order is the highest of the unknowns', which lets the most modes grow.
	order float64
}

func (s *scale) set(eq model.Equation, t formula.Time, time float64) {
	s.time, s.symbols, s.order = time, s.symbols[:0], 1e-3
	for _, u := range eq {
		symbol := u.Symbol(t, time)
		s.symbols = append(s.symbols, symbol)
		if order := math.Log2(u.Symbol(t, time/2) / symbol); order > s.order {
			s.order = order
		}
	}
}

// exponent returns the z of an eigenvalue that grows, and otherwise 0.
func (s *scale) exponent(mu complex128) complex128 {
	if !(s.depth(mu) > 0) {
		return 0
	}
	return cmplx.Rect(min(math.Pow(cmplx.Abs(mu), 1/s.order)/s.time, 1e300), cmplx.Phase(mu)/s.order)
}

// depth returns how far an eigenvalue lies inside the sector |arg μ| < order·π/2, in which modes grow.
func (s *scale) depth(mu complex128) float64 {
	return cmplx.Abs(mu) * math.Sin(min(max(s.order*math.Pi/2-math.Abs(cmplx.Phase(mu)), 0), math.Pi/2))
}

// eigenvalues appends those of an m × m matrix to dst, unless they cannot be found. They are moved to the
// left by their rounding errors, so that the eigenvalue 0 of a conserved quantity does not grow.
func eigenvalues(dst []complex128, matrix []float64, m int) []complex128 {
	size := 0.0
	for _, entry := range matrix {
		size = max(size, math.Abs(entry))
	}
	if !(0 < size && size < math.Inf(1)) {
		return dst
	}
	rounding := complex(1e-12*size, 0)
	switch m {
	case 1:
		return append(dst, complex(matrix[0], 0))
	case 2:
		a, b, c, d := matrix[0]/size, matrix[1]/size, matrix[2]/size, matrix[3]/size
		mean, root := complex((a+d)/2, 0), cmplx.Sqrt(complex((a-d)*(a-d)/4+b*c, 0))
		return append(dst, complex(size, 0)*(mean+root)-rounding, complex(size, 0)*(mean-root)-rounding)
	}
	if eigen := new(mat.Eigen); eigen.Factorize(mat.NewDense(m, m, matrix), mat.EigenNone) {
		for _, value := range eigen.Values(nil) {
			dst = append(dst, value-rounding)
		}
	}
	return dst
}
