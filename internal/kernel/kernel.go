// Package kernel holds the dense products in which the solvers spend their time.
package kernel

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// MulAdd adds A·B to C. The matrices are m×k, k×n and m×n, stored by rows that
// start lda, ldb and ldc entries apart.
func MulAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m > 0 && n > 0 && k > 0 {
		blas64.Implementation().Dgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, a, lda, b, ldb, 1, c, ldc)
	}
}
