package space

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/testmatrix"
)

// leastEigenvalue is that of the symmetric part of b and of m, by dense methods.
func leastEigenvalue(t *testing.T, b, m csr.Matrix) float64 {
	t.Helper()
	n := m.Rows()
	mass, part := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			mass.SetSym(i, j, m.At(i, j))
			part.SetSym(i, j, (b.At(i, j)+b.At(j, i))/2)
		}
	}
	var root mat.SymDense
	if err := root.PowPSD(mass, -0.5); err != nil {
		t.Fatal(err)
	}
	var product mat.Dense
	product.Product(&root, part, &root)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, product.RawMatrix().Data), false) {
		t.Fatal("no eigenvalues")
	}
	return eigen.Values(nil)[0]
}

type countedFactor struct {
	factor
	count *int
}

func (f countedFactor) Factor(c, d float64) error { *f.count++; return f.factor.Factor(c, d) }

func TestLowestIsACloseLowerBound(t *testing.T) {
	var calls, factors int
	for _, p := range []testmatrix.Pencil{testmatrix.Grid(1, 1, 1), testmatrix.Grid(2, 1, 1), testmatrix.Grid(80, 1, 1), testmatrix.Grid(10, 9, 1)} {
		l, err := newLowest(p.Mass, csr.Matrix{Columns: p.Mass.Columns, Start: p.Mass.Start, Index: p.Mass.Index}, nil)
		if err != nil {
			t.Fatal(err)
		}
		l.factor = countedFactor{l.factor, &factors}
		for seed, scale := range []float64{0, 1e-3, 0.1, 1, 30, 1e4} {
			b := p.Mass
			b.Value = testmatrix.Vector(len(b.Index), uint64(seed))
			b = csr.Combine(1, p.Stiffness, scale, b.SymmetricPart())
			want := leastEigenvalue(t, b, p.Mass)
			for _, gap := range []float64{0, 1e-4, 1, 1e30, math.Inf(1)} {
				for _, accuracy := range []float64{1e-2, 1e-6} {
					rounding := 1e-13 * (1 + scale)
					floor := want - gap - rounding
					got := l.Bound(b.Value, nil, floor, accuracy)
					if calls++; !(max(floor, want-accuracy-10*rounding) <= got && got <= want) {
						t.Errorf("%d rows, scale %g, floor %g: %g is not within %g below %g", b.Rows(), scale, floor, got, accuracy, want)
					}
					fresh, _ := newLowest(p.Mass, p.Mass, nil)
					if again := fresh.Bound(b.Value, nil, floor, accuracy); again != got {
						t.Errorf("earlier calls change %g to %g", again, got)
					}
				}
			}
		}
		if got := l.Bound(slices.Repeat([]float64{math.NaN()}, len(p.Mass.Index)), nil, -3, 0.1); got != -3 {
			t.Errorf("NaN gives %g, not the floor", got)
		}
	}
	if t.Log(factors, calls); factors > 3*calls {
		t.Errorf("%d calls took %d factorisations", calls, factors)
	}
}

func TestUnsymmetricOperator(t *testing.T) {
	for _, p := range []testmatrix.Pencil{testmatrix.Grid(40, 1, 1), testmatrix.Grid(10, 6, 1)} {
		for _, shift := range []float64{0, 9} {
			k := p.Stiffness
			k.Value = testmatrix.Vector(len(k.Index), 1)
			op := discrete.Operator{Mass: p.Mass, Stiffness: csr.Combine(1, k, shift, p.Mass), Unsymmetric: true}
			if got, want := LowerBound(op), leastEigenvalue(t, op.Stiffness, op.Mass); !(got <= want && want-got < 0.0021*math.Abs(want)) {
				t.Errorf("the bound of %g is %g", want, got)
			}
			s, err := New(op)
			if err != nil {
				t.Fatal(err)
			}
			v, got, want := testmatrix.Vector(op.Dofs(), 2), s.Vector(), s.Vector()
			s.K.Apply(got, v)
			if op.Stiffness.Apply(want, v); !slices.Equal(got, want) {
				t.Error("the product with K is wrong")
			}
			op.Mass.Apply(got, v)
			if s.SolveMass(got); !floats.EqualApprox(got, v, 1e-13) {
				t.Error("the solve with M is wrong")
			}
			if s.SolveShifted(100, v) == nil || s.pencil.newComplexFactor().Solve(100, make([]complex128, len(v))) == nil {
				t.Error("a symmetric solver takes K")
			}
		}
	}
}
