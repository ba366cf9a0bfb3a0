package space

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Stiffest returns about the largest eigenvalue of A, which scales the rounding errors in A·v.
func Stiffest(op artifact.Operator) (lambda float64) {
	m, k := op.Mass, op.Stiffness
	for i := range op.Dofs() {
		at, _ := slices.BinarySearch(m.Index[m.Start[i]:m.Start[i+1]], int64(i))
		lambda = max(lambda, floats.Norm(k.Value[k.Start[i]:k.Start[i+1]], 1)/m.Value[int(m.Start[i])+at])
	}
	return lambda
}

// LowerBound returns a number between 0 and the smallest eigenvalue of A, mostly
// within 0.1% of it.
//
// Inverse iteration proposes σ, and a Cholesky factorisation of K − σM verifies
// it: by Sylvester's law of inertia it succeeds only if σ < λ_min. What its
// rounding errors can move an eigenvalue by is then taken off.
func LowerBound(op artifact.Operator) float64 {
	p, err := newPencil(op.Mass, op.Stiffness)
	if err != nil {
		return 0
	}
	pencil, rounding := p.newFactor(), 64*0x1p-52*Stiffest(op)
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
	for _, share := range []float64{0.999, 0.97, 0.8, 0.5, 0.1, 0.01} {
		if sigma := share * guess; sigma > rounding && pencil.Factor(-sigma, 1) == nil {
			return sigma - rounding
		}
	}
	return 0
}
