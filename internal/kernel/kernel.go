// Package kernel holds the dense products in which the solvers spend their time.
package kernel

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// MulAdd adds A·B to C. The matrices are m×k, k×n and m×n, stored by rows that
// start lda, ldb and ldc entries apart.
func MulAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if n == 1 {
		for i := range m {
			for j, factor := range a[i*lda:][:k] {
				c[i*ldc] += factor * b[j*ldb]
			}
		}
	} else if m > 0 && n > 0 && k > 0 {
		blas64.Implementation().Dgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, a, lda, b, ldb, 1, c, ldc)
	}
}

// Norm returns the Euclidean length of v, even where its square is out of range.
func Norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	if square := floats.Dot(v, v); 1e-280 < square && square < 1e280 {
		return math.Sqrt(square)
	}
	return floats.Norm(v, 2)
}
