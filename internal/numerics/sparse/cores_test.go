package sparse

import (
	"slices"
	"testing"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/testmatrix"
)

func TestCoresChangeNoBit(t *testing.T) {
	defer cores.Allow(1)
	a := analyse(t, testmatrix.Grid(18, 18, 18))
	reals, complexes := NewCholesky(a), NewComplex(a)
	var want []float64
	var wantComplex []complex128
	var wantError error
	for _, count := range []int{1, 2, 3, 8} {
		cores.Allow(count)
		indefinite := reals.Factor(-0.5, 1)
		if err := reals.Factor(2, 1); err != nil || complexes.decompose(1+2i, 1) >= 0 {
			t.Fatal(err)
		}
		if count == 1 {
			want, wantComplex, wantError = slices.Clone(reals.values), slices.Clone(complexes.values), indefinite
		} else if len(reals.branches) < count {
			t.Errorf("%d cores share %d branches", count, len(reals.branches))
		}
		if !slices.Equal(reals.values, want) || !slices.Equal(complexes.values, wantComplex) {
			t.Errorf("%d cores give another factor", count)
		}
		if indefinite == nil || indefinite.Error() != wantError.Error() {
			t.Errorf("%d cores give the error %v, and one gives %v", count, indefinite, wantError)
		}
	}
}
