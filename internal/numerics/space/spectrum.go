package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/band"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
)

const (
	// pivotRounding is the share of a row's absolute sum by which a Cholesky factorisation can move its diagonal.
	pivotRounding = 64 * epsilon
	// sumRounding is the share of a row's sum, and of the shift, by which elimination with
	// row sums can move it. It has room for the condition of elements of high degree.
	sumRounding = 1e-9
)

// setLowered gives a factor the matrix K, lowered by what rounding can add to it in a factorisation.
// Each row is lowered by its own amount, so tiny cells cost no more than their share.
// It returns the share of a shift that rounding can add besides.
func setLowered(f factor, k csr.Summed) float64 {
	narrow, ok := f.(*band.Pencil)
	if !ok || k.Sums == nil {
		f.SetStiffness(withDiagonalMoved(k.Matrix, -pivotRounding))
		return pivotRounding
	}
	sums := make([]float64, len(k.Sums))
	for i, sum := range k.Sums {
		sums[i] = sum - sumRounding*math.Abs(sum)
	}
	narrow.SetStiffness(k.Matrix)
	narrow.SetRowSums(sums)
	return sumRounding
}

// SpectralRadius returns about the largest eigenvalue of A, which scales the rounding errors in A·v.
func SpectralRadius(op discrete.Operator) (lambda float64) {
	m, k := op.Mass, op.Stiffness
	for i := range op.Dofs() {
		lambda = max(lambda, absoluteSum(k, i)/m.At(i, i))
	}
	return lambda
}

// LowerBound returns a number between 0 and the smallest eigenvalue of A, within
// 0.2% of it but for rounding. The caller vouches that M is positive definite.
//
// Inverse iteration proposes σ, and a Cholesky factorisation of K − σM verifies
// it: by Sylvester's law of inertia it succeeds only if σ < λ_min. What its
// rounding errors can add is taken off K beforehand.
//
// For an unsymmetric K the bound is that of its symmetric part, and may be negative.
func LowerBound(op discrete.Operator) float64 {
	if op.Unsymmetric {
		return symmetricPartBound(op)
	}
	p, err := newPencil(op.Mass, op.Stiffness, op.Order, analyseOnce)
	if err != nil {
		return 0
	}
	p.markDefinite()
	pencil := p.newFactor()
	rounding := setLowered(pencil, stiffnessOf(op))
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
	for sigma := 0.999 * guess; sigma > epsilon*guess && high-low > 0.002*high; sigma = (low + high) / 2 {
		if pencil.Factor(-sigma, 1) == nil {
			low = sigma
		} else {
			high = sigma
		}
	}
	return low * (1 - rounding)
}

// symmetricPartBound is −Inf if the part is too large to factor.
func symmetricPartBound(op discrete.Operator) float64 {
	part := stiffnessOf(op).SymmetricPart()
	l, err := newLowest(op.Mass, part.Matrix, op.Order)
	if err != nil {
		return math.Inf(-1)
	}
	return l.bound(part.Value, part.Sums, math.Inf(-1), 0, 0.002)
}
