package growth

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/kernel"
)

// The Ritz values are examined after each batch of vectors.
const batch, mostVectors = 16, 64

// arnoldi finds eigenvalues μ of a matrix G from those of (1 − G)⁻¹, which magnifies the ones of a size near 1.
//
// Under advection a perturbation can grow by many orders on its way out of the domain, although all
// eigenvalues are stable. Then there are Ritz values that grow and have small residuals, and these count too.
type arnoldi struct {
	vectors    [mostVectors + 1][]float64
	hessenberg *mat.Dense
}

// growing returns the eigenvalues that matter and lie in the scale's sector. Invert overwrites a vector with its product by (1 − G)⁻¹.
func (a *arnoldi) growing(size int, invert func([]float64), s *scale, matters func(complex128) bool) []complex128 {
	if a.hessenberg == nil {
		a.hessenberg = mat.NewDense(mostVectors+1, mostVectors, nil)
	}
	a.hessenberg.Zero()
	a.vectors[0] = kernel.Resized(a.vectors[0], size)
	start, random := a.vectors[0], rand.New(rand.NewPCG(1, 1))
	for i := range start {
		start[i] = random.Float64() - 0.5
	}
	invert(start)
	floats.Scale(1/kernel.Norm(start), start)
	for m := 1; ; m++ {
		complete := !a.extend(m, invert) || m == size
		if !complete && m%batch != 0 {
			continue
		}
		sure, likely, doubtful := a.ritz(m, s, matters)
		if complete || len(sure) > 0 || !doubtful || m == mostVectors {
			if len(sure) == 0 {
				return likely
			}
			return sure
		}
	}
}

// extend adds vector m, and reports whether it is independent of the others.
func (a *arnoldi) extend(m int, invert func([]float64)) bool {
	a.vectors[m] = append(a.vectors[m][:0], a.vectors[m-1]...)
	v := a.vectors[m]
	invert(v)
	before := kernel.Norm(v)
	for range 2 {
		for k, q := range a.vectors[:m] {
			share := floats.Dot(q, v)
			floats.AddScaled(v, -share, q)
			a.hessenberg.Set(k, m-1, a.hessenberg.At(k, m-1)+share)
		}
	}
	length := kernel.Norm(v)
	if !(length > 1e-12*before) {
		return false
	}
	a.hessenberg.Set(m, m-1, length)
	floats.Scale(1/length, v)
	return true
}

// ritz sorts the estimates from m vectors that matter. A sure one is deeper in the sector than its residual,
// and a likely one has a small residual. Doubtful says that there are any besides the sure ones.
func (a *arnoldi) ritz(m int, s *scale, matters func(complex128) bool) (sure, likely []complex128, doubtful bool) {
	var eigen mat.Eigen
	square, wanted := a.hessenberg.Slice(0, m, 0, m), func(theta complex128) bool { return matters(1 - 1/theta) }
	if !(mat.Norm(square, 1) < math.Inf(1)) || !eigen.Factorize(square, mat.EigenNone) ||
		!slices.ContainsFunc(eigen.Values(nil), wanted) || !eigen.Factorize(square, mat.EigenRight) {
		return nil, nil, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for k, theta := range eigen.Values(nil) {
		if !wanted(theta) {
			continue
		}
		mu, residual := 1-1/theta, a.hessenberg.At(m, m-1)*cmplx.Abs(vectors.At(m-1, k)/(theta*theta))
		if residual < s.depth(mu) {
			sure = append(sure, mu)
		} else if doubtful = true; residual < 0.1*cmplx.Abs(mu) {
			likely = append(likely, mu)
		}
	}
	return sure, likely, doubtful
}
