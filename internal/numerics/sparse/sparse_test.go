package sparse

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/testmatrix"
)

func analyse(tb testing.TB, p testmatrix.Pencil) *Analysis {
	tb.Helper()
	a, err := Analyse(p.Mass, p.Stiffness)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

func times(a csr.Matrix, v []float64) []float64 {
	product := make([]float64, len(v))
	a.Apply(product, v)
	return product
}

func pencils() map[string]testmatrix.Pencil {
	random := rand.New(rand.NewPCG(5, 6))
	edges := func(n, count int, pick func(k int) (i, j int)) testmatrix.Pencil {
		list := make([][2]int, count)
		for k := range list {
			list[k][0], list[k][1] = pick(k)
		}
		return testmatrix.Graph(n, list)
	}
	return map[string]testmatrix.Pencil{
		"one":      testmatrix.Graph(1, nil),
		"diagonal": testmatrix.Graph(700, nil),
		"path":     testmatrix.Grid(900, 1, 1),
		"square":   testmatrix.Grid(70, 53, 1),
		"cube":     testmatrix.Grid(13, 12, 11),
		"star":     edges(800, 799, func(k int) (int, int) { return 0, k + 1 }),
		"clique":   edges(230, 230*230, func(k int) (int, int) { return k / 230, k % 230 }),
		"islands":  edges(1500, 800, func(int) (int, int) { return random.IntN(1500), random.IntN(1500) }),
		"random":   edges(600, 3000, func(int) (int, int) { return random.IntN(600), random.IntN(600) }),
	}
}

func TestSolvesRecoverAKnownVector(t *testing.T) {
	for name, p := range pencils() {
		a, x := analyse(t, p), testmatrix.Vector(p.Mass.Rows(), 1)
		mx, kx := times(p.Mass, x), times(p.Stiffness, x)
		f := NewCholesky(a)
		for _, c := range []float64{1e200, 0.3, 40} {
			b := floats.AddScaledTo(make([]float64, len(x)), kx, c, mx)
			if err := f.Factor(c, 1); err != nil {
				t.Fatal(name, err)
			}
			if f.Solve(b); !floats.EqualApprox(b, x, 1e-11) {
				t.Errorf("%s, c = %g: off by %g", name, c, floats.Distance(b, x, 2))
			}
		}
		z := NewComplex(a)
		for _, mu := range []complex128{2 + 3i, -1 + 2i, 5} {
			b := make([]complex128, len(x))
			for i := range b {
				b[i] = (mu*complex(mx[i], 0) + complex(kx[i], 0)) * (1 - 2i)
			}
			if err := z.Solve(mu, b); err != nil {
				t.Fatal(name, err)
			}
			for i := range b {
				if !(cmplx.Abs(b[i]-complex(x[i], 0)*(1-2i)) < 1e-11) {
					t.Fatalf("%s, μ = %g: entry %d is %g, not (1 − 2i)·%g", name, mu, i, b[i], x[i])
				}
			}
		}
	}
}

func TestRootsGiveEuclideanCoordinates(t *testing.T) {
	for name, p := range pencils() {
		f, v := NewCholesky(analyse(t, p)), testmatrix.Vector(p.Mass.Rows(), 2)
		if err := f.Factor(1, 0); err != nil {
			t.Fatal(name, err)
		}
		load := times(p.Mass, v)
		square := floats.Dot(v, load)
		f.MulRoot(v)
		f.SolveRoot(load)
		if !(math.Abs(floats.Dot(v, v)/square-1) < 1e-13) || !floats.EqualApprox(v, load, 1e-12) {
			t.Errorf("%s: |Cᵀv|² = %g for vᵀMv = %g, and C⁻¹Mv is off by %g", name, floats.Dot(v, v), square, floats.Distance(v, load, 2))
		}
	}
}

func TestManyRootsAreSolvedAsOneIs(t *testing.T) {
	for name, p := range pencils() {
		f := NewCholesky(analyse(t, p))
		if err := f.Factor(2, 1); err != nil {
			t.Fatal(name, err)
		}
		var got, want [][]float64
		for range together + 3 {
			v := testmatrix.Vector(p.Mass.Rows(), uint64(len(got)))
			got, want = append(got, slices.Clone(v)), append(want, v)
			f.SolveRoot(v)
		}
		f.SolveRoots(got)
		for k := range got {
			if !floats.EqualApprox(got[k], want[k], 1e-12) {
				t.Errorf("%s: vector %d is off by %g", name, k, floats.Distance(got[k], want[k], 2))
			}
		}
	}
}

func TestIndefiniteMatrixNamesItsRow(t *testing.T) {
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		p, row := testmatrix.Grid(30, 30, 1), 417
		at := slices.Index(p.Stiffness.Index[p.Stiffness.Start[row]:], int64(row))
		p.Stiffness.Value[int(p.Stiffness.Start[row])+at] = bad
		var got IndefiniteError
		if err := NewCholesky(analyse(t, p)).Factor(0.1, 1); !errors.As(err, &got) || got.Row != row {
			t.Errorf("%g on the diagonal of row %d: %v", bad, row, err)
		}
	}
}

// George's dissection of a k × k grid of squares has 7.75 k² log₂ k entries to
// leading order, and the five-point grid allows half of that. A band has k³.
func TestFillIsThatOfNestedDissection(t *testing.T) {
	const k = 128
	p := testmatrix.Grid(k, k, 1)
	a := analyse(t, p)
	if limit := 7.75 / 2 * k * k * math.Log2(k); float64(a.entries) > limit {
		t.Errorf("the factor has %d entries, more than %.0f", a.entries, limit)
	}
	if !slices.Equal(a.order, analyse(t, p).order) {
		t.Error("two analyses differ")
	}
}

// A full row, as a constraint on the mean makes, fills everything unless it comes last.
func TestAFullRowCausesNoFill(t *testing.T) {
	const n = 20_000
	edges := make([][2]int, n)
	for i := range edges {
		edges[i] = [2]int{n / 3, i}
	}
	if a := analyse(t, testmatrix.Graph(n, edges)); a.entries > 3*n {
		t.Errorf("the factor of a star with %d points has %d entries", n, a.entries)
	}
}

// BenchmarkFactor sets the measured cost of a factorisation, in solves, beside the counted one.
func BenchmarkFactor(b *testing.B) {
	for name, p := range map[string]testmatrix.Pencil{"square": testmatrix.Grid(316, 316, 1), "cube": testmatrix.Grid(36, 36, 36)} {
		b.Run(name, func(b *testing.B) {
			f, x := NewCholesky(analyse(b, p)), testmatrix.Vector(p.Mass.Rows(), 1)
			var solving time.Duration
			for b.Loop() {
				if err := f.Factor(1, 1); err != nil {
					b.Fatal(err)
				}
				start := time.Now()
				f.Solve(x)
				solving += time.Since(start)
			}
			b.ReportMetric(float64(f.entries), "entries")
			b.ReportMetric(float64(b.Elapsed()-solving)/float64(solving), "solves/factor")
			b.ReportMetric(f.FactorCost(), "counted")
		})
	}
}
