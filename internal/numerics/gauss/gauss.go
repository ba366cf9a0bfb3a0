// Package gauss builds Gauss quadrature rules from three-term recurrences
// (Golub and Welsch, Math. Comp. 23, 1969).
package gauss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

// Rule is a quadrature rule with increasing nodes.
type Rule struct {
	X, W []float64
}

// Legendre returns the n-point rule for ∫_0^1 g(x) dx.
func Legendre(n int) Rule {
	r := Rule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.X, r.W, 0, 1)
	if r.X[0] > r.X[n-1] {
		slices.Reverse(r.X)
		slices.Reverse(r.W)
	}
	return r
}

// Jacobi returns the n-point rule for ∫_0^1 x^{a−1} g(x) dx, with a > 0.
func Jacobi(n int, a float64) Rule {
	diagonal, off := make([]float64, n), make([]float64, n)
	diagonal[0] = a / (a + 1)
	for i := 1; i < n; i++ {
		k := float64(i)
		s := 2*k - 1 + a
		diagonal[i] = (1 + (a-1)*(a-1)/(s*(s+2))) / 2
		off[i-1] = k * (k - 1 + a) / (s * math.Sqrt((2*k-2+a)*(s+1)))
	}
	return fromRecurrence(diagonal, off, 1/a)
}

// Compress returns the n-point Gauss rule of the measure that r defines: the
// two agree on polynomials of degree below 2n. The weights of r are positive,
// and it has many more than n nodes.
func Compress(r Rule, n int) Rule {
	// Lanczos on diag(X), from the vector of square roots of the weights.
	mass, scale := floats.Sum(r.W), floats.Max(r.X)
	q := make([]float64, len(r.X))
	for i, w := range r.W {
		q[i] = math.Sqrt(w / mass)
	}
	diagonal, off := make([]float64, n), make([]float64, n)
	var basis [][]float64
	for k := range n {
		basis = append(basis, q)
		v := make([]float64, len(q))
		for i, x := range r.X {
			v[i] = x / scale * q[i]
		}
		diagonal[k] = floats.Dot(v, q)
		for range 2 {
			for _, b := range basis {
				floats.AddScaled(v, -floats.Dot(v, b), b)
			}
		}
		off[k] = floats.Norm(v, 2)
		floats.Scale(1/off[k], v)
		q = v
	}
	compressed := fromRecurrence(diagonal, off, mass)
	floats.Scale(scale, compressed.X)
	return compressed
}

// Radau returns a rule for the measure that r defines, with one node at left and
// n free ones; no node of r is below left. Its error is a positive multiple of
// g^{(2n+1)}, so it overestimates every decaying exponential.
func Radau(r Rule, left float64, n int) Rule {
	// The free nodes are the Gauss nodes of the measure times x − left.
	shifted := Rule{make([]float64, len(r.X)), make([]float64, len(r.X))}
	scale := floats.Max(r.X) - left
	for i, x := range r.X {
		shifted.X[i] = (x - left) / scale
		shifted.W[i] = r.W[i] * shifted.X[i]
	}
	free := Compress(shifted, n)
	radau := Rule{[]float64{left}, []float64{floats.Sum(r.W)}}
	for i, x := range free.X {
		radau.X, radau.W = append(radau.X, left+scale*x), append(radau.W, free.W[i]/x)
		radau.W[0] = max(0, radau.W[0]-free.W[i]/x)
	}
	return radau
}

// fromRecurrence returns the rule of a Jacobi matrix whose measure lies on x ≥ 0.
func fromRecurrence(diagonal, off []float64, mass float64) Rule {
	n := len(diagonal)
	jacobi := mat.NewSymDense(n, nil)
	for i, d := range diagonal {
		jacobi.SetSym(i, i, d)
		if i+1 < n {
			jacobi.SetSym(i, i+1, off[i])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(jacobi, true) {
		panic("gauss: the Jacobi matrix is not finite")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	r := Rule{eigen.Values(nil), make([]float64, n)}
	for i := range n {
		r.X[i] = max(r.X[i], 0)
		r.W[i] = mass * vectors.At(0, i) * vectors.At(0, i)
	}
	return r
}
