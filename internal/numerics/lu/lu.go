// Package lu solves linear systems with any square matrix, real or complex.
//
// It analyses a pattern once, and chooses a method for it. Small matrices, and those
// that some order makes a narrow band, go to package band, and all others to package
// sparse. Both pivot, and give the same bits on any number of cores.
package lu

import (
	"fmt"

	"example.com/subdiff/internal/numerics/band"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/sparse"
)

const (
	// Up to mostDense rows, a matrix is a band however wide it is.
	mostDense = 50
	// widestBand is the width beyond which the sparse factor's dense products are quicker.
	widestBand = 24
)

// LU holds the factors of one matrix at a time. It is not safe for concurrent use.
type LU[T float64 | complex128] struct {
	method[T]
	newMethod func() method[T]
	cost      float64
}

type method[T any] interface {
	// Factor returns the row at which it failed, or −1.
	Factor(values []T) int
	Solve(b []T)
}

// New analyses a pattern, whose values it does not read. The pattern need not be symmetric or well ordered.
func New[T float64 | complex128](pattern csr.Matrix) (*LU[T], error) {
	n := pattern.Rows()
	if n < 1 || n != pattern.Columns {
		return nil, fmt.Errorf("a %d × %d matrix has no inverse", max(n, 0), pattern.Columns)
	}
	pattern.Value = nil
	narrow := band.NewPattern(pattern, nil)
	if ordered := band.NewPattern(pattern, sparse.NarrowOrder(pattern)); ordered.Width() < narrow.Width() {
		narrow = ordered
	}
	if n <= mostDense || narrow.Width() <= widestBand {
		return (&LU[T]{newMethod: func() method[T] { return band.NewLU[T](narrow) }, cost: narrow.FactorCost()}).Like(), nil
	}
	wide, err := sparse.NewPattern(pattern)
	if err != nil {
		return nil, err
	}
	return (&LU[T]{newMethod: func() method[T] { return sparse.NewLU[T](wide) }, cost: wide.FactorCost()}).Like(), nil
}

// Like returns room for another factor on the same pattern. The two may be used at once.
func (f *LU[T]) Like() *LU[T] { return &LU[T]{f.newMethod(), f.newMethod, f.cost} }

// Factor prepares to solve with the matrix that has the values, in the order of the pattern's Index.
// The caller may reuse them at once. After an error there is no factor to solve with.
func (f *LU[T]) Factor(values []T) error {
	if row := f.method.Factor(values); row >= 0 {
		return fmt.Errorf("the matrix is singular or not finite (elimination fails at row %d, counting from 1)", row+1)
	}
	return nil
}

// Solve overwrites b with the solution of the factored system.
func (f *LU[T]) Solve(b []T) { f.method.Solve(b) }

// Cost returns about how many solves take as long as one factorisation. It is the same on every machine.
func (f *LU[T]) Cost() float64 { return f.cost }
