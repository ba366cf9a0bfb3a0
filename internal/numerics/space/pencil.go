package space

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"example.com/subdiff/internal/numerics/band"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/sparse"
)

// widestBand is the bandwidth up to which a band factorisation is used. It covers elements in one dimension.
const widestBand = 8

// factor solves with one positive definite matrix c·M + d·K = C Cᵀ at a time.
type factor interface {
	SetStiffness(k csr.Matrix)
	Factor(c, d float64) error
	Solve(b []float64)
	// SolveRoot applies C⁻¹, UndoSolveRoot C, and MulRoot Cᵀ.
	SolveRoot(b []float64)
	UndoSolveRoot(v []float64)
	MulRoot(v []float64)
}

// complexFactor solves with μM + K, and factors it unless μ is as before.
type complexFactor interface {
	Solve(mu complex128, b []complex128) error
}

// pencil makes the factors of combinations of two matrices.
type pencil struct {
	mass, stiffness csr.Matrix
	// sums, if not nil, are those of K's rows. Only a band's factors use them.
	sums []float64
	// analysis is nil for a narrow band.
	analysis *sparse.Analysis
	// massOnly says that stiffness is M too, in place of a K that is unsymmetric.
	massOnly bool
	// order is that which the analysis was given.
	order []int32
}

// errUnsymmetric guards the solvers that read one triangle of K.
var errUnsymmetric = errors.New("this solver needs a symmetric stiffness matrix")

// newPencil returns the pencil of two symmetric matrices, and has it analysed unless it is a narrow band.
func newPencil(mass, stiffness csr.Matrix, order []int32, analyse func(mass, stiffness csr.Matrix, order []int32) (*sparse.Analysis, error)) (p pencil, err error) {
	p = pencil{mass: mass, stiffness: stiffness}
	if max(band.Width(mass), band.Width(stiffness)) > widestBand {
		p.analysis, err = analyse(mass, stiffness, order)
	}
	return p, err
}

// analysed is the last pencil that was analysed. A process serves many stages,
// and in a loop or a sweep most of them have one operator.
var analysed atomic.Pointer[pencil]

// definite is that pencil's analysis, if its M is known to be positive definite.
var definite atomic.Pointer[sparse.Analysis]

func (p pencil) markDefinite() {
	if p.analysis != nil {
		definite.Store(p.analysis)
	}
}

func analyseOnce(mass, stiffness csr.Matrix, order []int32) (*sparse.Analysis, error) {
	same := func(a, b csr.Matrix) bool {
		return slices.Equal(a.Start, b.Start) && slices.Equal(a.Index, b.Index) &&
			slices.EqualFunc(a.Value, b.Value, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
	}
	if last := analysed.Load(); last != nil && same(last.mass, mass) && same(last.stiffness, stiffness) && slices.Equal(last.order, order) {
		return last.analysis, nil
	}
	analysed.Store(nil)
	definite.Store(nil)
	analysis, err := sparse.AnalyseInOrder(mass, stiffness, order)
	if err == nil {
		analysed.Store(&pencil{mass: mass, stiffness: stiffness, order: order, analysis: analysis})
	}
	return analysis, err
}

func (p pencil) newFactor() factor {
	if p.analysis == nil {
		f := band.NewPencil(p.mass, p.stiffness)
		if p.sums != nil {
			f.SetRowSums(p.sums)
		}
		return f
	}
	return sparse.NewCholesky(p.analysis)
}

// newMassFactor returns a factor for M alone, which may be a band, as when lumped, where K is not.
func (p pencil) newMassFactor() factor {
	if band.Width(p.mass) <= widestBand {
		return band.NewPencil(p.mass, p.mass)
	}
	return p.newFactor()
}

func (p pencil) newComplexFactor() complexFactor {
	if p.massOnly {
		return noFactor{}
	}
	if p.analysis == nil {
		f := band.NewComplex(p.mass, p.stiffness)
		if p.sums != nil {
			f.SetRowSums(p.sums)
		}
		return f
	}
	return sparse.NewComplex(p.analysis)
}

type noFactor struct{}

func (noFactor) Solve(complex128, []complex128) error { return errUnsymmetric }

// Product multiplies by a matrix.
type Product interface{ Apply(dst, v []float64) }

// productOf returns the quickest product with a symmetric matrix.
func productOf(a csr.Matrix) Product {
	if narrow, ok := band.NewSymmetric(a); ok {
		return narrow
	}
	return a
}

// stiffnessOf returns K. It has no sums if the operator's do not fit it, as when a plugin has changed K alone.
func stiffnessOf(op discrete.Operator) csr.Summed {
	k := csr.Summed{Matrix: op.Stiffness}
	if op.RowSums != nil {
		for i, sum := range k.RowSums() {
			if !(math.Abs(sum-op.RowSums[i]) <= 1e-12*absoluteSum(k.Matrix, i)) {
				return k
			}
		}
	}
	k.Sums = op.RowSums
	return k
}

// stiffnessProduct returns the quickest product with K that keeps its row sums.
func stiffnessProduct(k csr.Summed, unsymmetric bool) Product {
	switch {
	case k.Sums == nil && unsymmetric:
		return k.Matrix
	case k.Sums == nil:
		return productOf(k.Matrix)
	case !unsymmetric:
		if narrow, ok := band.NewSummed(k); ok {
			return narrow
		}
	}
	return k
}
