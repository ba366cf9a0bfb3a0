package sparse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

const (
	// Pivoting bounds the errors in the balanced units. If one is above unevenUnit, solves are refined.
	unevenUnit = 64
	// refined is the share of its terms by which an equation may then be off.
	refined = 1e-13
)

// keep copies the matrix if solves will need it.
func (f *LU[T]) keep(values []T) {
	if f.kept = f.kept[:0]; floats.Max(f.balance.units) > unevenUnit {
		f.kept = append(f.kept, values...)
	}
}

// Solve overwrites b with the solution of the factored system. Where the unknowns differ
// much in size it solves for the residual too, as long as that helps (Skeel, Math. Comp. 35, 1980).
func (f *LU[T]) Solve(b []T) {
	if len(f.kept) == 0 {
		f.substitute(b)
		return
	}
	f.right, f.residual = append(f.right[:0], b...), kernel.Resized(f.residual, len(b))
	f.substitute(b)
	for last := math.Inf(1); ; {
		off := f.findResidual(b)
		if !(refined < off && off < last/2) {
			return
		}
		last = off
		f.substitute(f.residual)
		f.addScaled(b, 1, f.residual)
	}
}

// findResidual sets the residual of x, and returns the largest share of its terms by which an equation is off.
func (f *LU[T]) findResidual(x []T) (off float64) {
	a := f.pattern.matrix
	for i, r := range f.right {
		size := kernel.Magnitude(r)
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			term := f.kept[k] * x[a.Index[k]]
			r, size = r-term, size+kernel.Magnitude(term)
		}
		if f.residual[i] = r; size > 0 {
			off = max(off, kernel.Magnitude(r)/size)
		}
	}
	return off
}
