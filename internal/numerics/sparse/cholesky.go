package sparse

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// IndefiniteError reports a matrix that is not positive definite.
type IndefiniteError struct {
	// Row, counted from 0, is where elimination meets a pivot that is not positive.
	Row int
}

func (e IndefiniteError) Error() string {
	return fmt.Sprintf("the matrix is not positive definite (elimination fails at row %d, counting from 1)", e.Row+1)
}

// Cholesky solves systems with positive definite matrices c·M + d·K. It is not safe for concurrent use.
type Cholesky struct {
	factor[float64]
	// roots is D^{1/2}, once it has been asked for.
	roots []float64
}

// NewCholesky returns room for one factor at a time.
func NewCholesky(a *Analysis) *Cholesky { return &Cholesky{factor: newFactor[float64](a, reals{})} }

// Factor prepares to solve with c·M + d·K. Its error is an [IndefiniteError].
func (f *Cholesky) Factor(c, d float64) error {
	f.roots = f.roots[:0]
	if row := f.decompose(c, d); row >= 0 {
		return IndefiniteError{row}
	}
	return nil
}

// Solve overwrites b with the solution of the factored system.
func (f *Cholesky) Solve(b []float64) { f.solve(b) }

// SolveRoot overwrites b with C⁻¹b, where the factored matrix is C Cᵀ. C is L D^{1/2} with its rows permuted.
func (f *Cholesky) SolveRoot(b []float64) {
	f.permute(b)
	f.forward()
	floats.MulTo(b[:len(f.x)], f.x, f.pivotRoots())
}

// MulRoot overwrites v with Cᵀv, for the C of [Cholesky.SolveRoot].
func (f *Cholesky) MulRoot(v []float64) {
	f.permute(v)
	roots := f.pivotRoots()
	for k := range f.supernodes {
		s := &f.supernodes[k]
		local := f.gather(s)
		for j := range s.width {
			v[s.first+j] = roots[s.first+j] * (local[j] + floats.Dot(f.column(s, j)[1:], local[j+1:]))
		}
	}
}

// UndoSolveRoot overwrites v with Cv, for the C of [Cholesky.SolveRoot].
func (f *Cholesky) UndoSolveRoot(v []float64) {
	floats.MulTo(f.x, v[:len(f.x)], f.pivotRoots())
	for k := len(f.supernodes) - 1; k >= 0; k-- {
		s := &f.supernodes[k]
		local := f.gather(s)
		for j := s.width - 1; j >= 0; j-- {
			floats.AddScaled(local[j+1:], local[j], f.column(s, j)[1:])
		}
		copy(f.x[s.first:], local[:s.width])
		for j, value := range local[s.width:] {
			f.x[s.below[j]] = value
		}
	}
	for i, unknown := range f.order {
		v[unknown] = f.x[i]
	}
}

func (f *Cholesky) pivotRoots() []float64 {
	if len(f.roots) == 0 {
		for k := range f.supernodes {
			for j := range f.supernodes[k].width {
				f.roots = append(f.roots, math.Sqrt(f.column(&f.supernodes[k], j)[0]))
			}
		}
	}
	return f.roots
}

type reals struct{}

func (reals) validPivot(d float64) bool { return d > 0 && !math.IsInf(d, 0) && !math.IsInf(1/d, 0) }

func (reals) combine(c, d, mass, stiffness float64) float64 { return c*mass + d*stiffness }

func (reals) dot(x, y []float64) float64 { return floats.Dot(x, y) }

func (reals) addScaled(dst []float64, alpha float64, x []float64) { floats.AddScaled(dst, alpha, x) }

func (reals) mulAdd(m, n, k int, a, b, c []float64, ld int, _ []float64) {
	kernel.MulAdd(m, n, k, a, k, b, ld, c, ld)
}
