package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/discrete"
)

// pivotRounding is the share of the spectral radius by which a Cholesky factorisation can move an eigenvalue.
const pivotRounding = 64 * 0x1p-52

// SpectralRadius returns about the largest eigenvalue of A, which scales the rounding errors in A·v.
func SpectralRadius(op discrete.Operator) (lambda float64) {
	m, k := op.Mass, op.Stiffness
	for i := range op.Dofs() {
		lambda = max(lambda, floats.Norm(k.Value[k.Start[i]:k.Start[i+1]], 1)/m.At(i, i))
	}
	return lambda
}

// LowerBound returns a number between 0 and the smallest eigenvalue of A, within
// 0.2% of it but for rounding.
//
// Inverse iteration proposes σ, and a Cholesky factorisation of K − σM verifies
// it: by Sylvester's law of inertia it succeeds only if σ < λ_min. What its
// rounding errors can move an eigenvalue by is then taken off.
//
// For an unsymmetric K the bound is that of its symmetric part, and may be negative.
func LowerBound(op discrete.Operator) float64 {
	if op.Unsymmetric {
		return symmetricPartBound(op)
	}
	p, err := newPencil(op.Mass, op.Stiffness, analyseOnce)
	if err != nil {
		return 0
	}
	pencil, rounding := p.newFactor(), pivotRounding*SpectralRadius(op)
	if pencil.Factor(0, 1) != nil {
		return 0
	}
	v, mv := make([]float64, op.Dofs()), make([]float64, op.Dofs())
	for i := range v {
		v[i] = 2 + math.Sin(float64(i))
	}
	guess := math.Inf(1)
	for range 40 {
		floats.Scale(1/floats.Norm(v, 2), v)
		op.Mass.Apply(mv, v)
		square := floats.Dot(v, mv)
		copy(v, mv)
		pencil.Solve(v)
		previous := guess
		if guess = square / floats.Dot(v, mv); !(previous-guess > 1e-5*guess) {
			break
		}
	}
	// Where the lowest eigenvalues cluster the guess is too high, and bisection finds σ.
	low, high := 0.0, guess
	for sigma := 0.999 * guess; sigma > rounding && high-low > 0.002*high; sigma = (low + high) / 2 {
		if pencil.Factor(-sigma, 1) == nil {
			low = sigma
		} else {
			high = sigma
		}
	}
	return max(0, low-rounding)
}

// symmetricPartBound is −Inf if the part is too large to factor.
func symmetricPartBound(op discrete.Operator) float64 {
	part := op.Stiffness.SymmetricPart()
	l, err := newLowest(op.Mass, part)
	if err != nil {
		return math.Inf(-1)
	}
	return l.bound(part.Value, math.Inf(-1), 0, 0.002)
}
