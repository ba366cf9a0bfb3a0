package lu

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/band"
	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/testmatrix"
)

// blocks returns the pattern of a system whose unknowns come one after another, all coupled as in a.
func blocks(a csr.Matrix, count int) csr.Matrix {
	n := a.Rows()
	b := csr.Matrix{Columns: count * n, Start: []int64{0}}
	for i := range count * n {
		for block := range count {
			for _, j := range a.Index[a.Start[i%n]:a.Start[i%n+1]] {
				b.Index = append(b.Index, int64(block*n)+j)
			}
		}
		b.Start = append(b.Start, int64(len(b.Index)))
	}
	return b
}

// scattered returns a pattern that is not symmetric, and need not have a diagonal.
func scattered(n, perRow int) csr.Matrix {
	random, a := rand.New(rand.NewPCG(3, 4)), csr.Matrix{Columns: n, Start: []int64{0}}
	for _, j := range random.Perm(n) {
		row := []int64{int64(j)}
		for range perRow {
			row = append(row, random.Int64N(int64(n)))
		}
		slices.Sort(row)
		a.Index = append(a.Index, slices.Compact(row)...)
		a.Start = append(a.Start, int64(len(a.Index)))
	}
	return a
}

func elements(m *fem.Mesh, degree int) csr.Matrix {
	v := fem.NewSpace(m, degree)
	ones := slices.Repeat([]float64{1}, v.Cells()*v.SamplesPerCell())
	return fem.Form{Space: v, Diffusion: ones, Reaction: ones}.Assemble().Stiffness
}

func line(n, degree int) csr.Matrix { return elements(fem.Interval(fem.Divide(0, 1, n)), degree) }

func square(n int) csr.Matrix {
	return elements(fem.Rectangle(fem.Divide(0, 1, n), fem.Divide(0, 1, n)), 2)
}

func patterns() map[string]csr.Matrix {
	one := testmatrix.Graph(1, nil).Mass
	return map[string]csr.Matrix{
		"one": one, "dense": blocks(one, 12), "large dense": blocks(one, 130), "small scattered": scattered(40, 3),
		"permutation": scattered(300, 0), "scattered": scattered(300, 5),
		"line": line(100, 2), "line system": blocks(line(30, 3), 3),
		"square": square(9), "square system": blocks(square(6), 2), "cube": testmatrix.Grid(8, 6, 6).Mass,
	}
}

// kinds give entry (i, j) of an n × n matrix from a standard normal number.
var kinds = map[string]func(i, j, n int, z float64) float64{
	"random": func(_, _, _ int, z float64) float64 { return z },
	"tiny diagonal": func(i, j, _ int, z float64) float64 {
		if i == j {
			return 1e-14 * z
		}
		return z
	},
	"dominant": func(i, j, _ int, z float64) float64 {
		if i == j {
			return 30 + z
		}
		return z
	},
	"stiff coupling": func(i, j, n int, z float64) float64 {
		if 2*i < n && 2*j >= n {
			return 1e8 * z
		}
		return z
	},
}

func fill(a csr.Matrix, kind string, seed uint64) []float64 {
	values := testmatrix.Vector(len(a.Index), seed)
	for i := range a.Rows() {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			values[k] = kinds[kind](i, int(a.Index[k]), a.Rows(), values[k])
		}
	}
	return values
}

func complexOf(re, im []float64) (z []complex128) {
	for i := range re {
		z = append(z, complex(re[i], im[i]))
	}
	return z
}

func factored[T kernel.Number](tb testing.TB, a csr.Matrix, values []T) *LU[T] {
	tb.Helper()
	f, err := New[T](a)
	if err == nil {
		err = f.Factor(values)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// backwardError returns ‖b − Ax‖/(‖A‖‖x‖) for the computed x, in maximum norms.
func backwardError[T kernel.Number](f *LU[T], a csr.Matrix, values, b []T) float64 {
	x := slices.Clone(b)
	f.Solve(x)
	var residual, norm, length float64
	for i, r := range b {
		sum := 0.0
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			r, sum = r-values[k]*x[a.Index[k]], sum+kernel.Magnitude(values[k])
		}
		residual, norm, length = max(residual, kernel.Magnitude(r)), max(norm, sum), max(length, kernel.Magnitude(x[i]))
	}
	return residual / norm / length
}

// One factor serves all kinds in turn, so what delayed pivots leave behind is tested too.
func TestSolvesAreBackwardStable(t *testing.T) {
	for name, a := range patterns() {
		b := testmatrix.Vector(a.Rows(), 7)
		f, z := factored(t, a, fill(a, "random", 1)).Like(), factored(t, a, complexOf(fill(a, "random", 1), fill(a, "random", 2)))
		for seed := range uint64(3) {
			for kind := range kinds {
				values := fill(a, kind, seed)
				both := complexOf(values, fill(a, kind, seed+9))
				if err, errZ := f.Factor(values), z.Factor(both); err != nil || errZ != nil {
					t.Fatal(name, kind, err, errZ)
				}
				if e, eZ := backwardError(f, a, values, b), backwardError(z, a, both, complexOf(b, testmatrix.Vector(len(b), 8))); !(max(e, eZ) < 1e-13) {
					t.Errorf("%s, %s: the backward error is %g, and %g with complex numbers", name, kind, e, eZ)
				}
			}
		}
	}
}

func TestSolvesAgreeWithLAPACK(t *testing.T) {
	for name, a := range patterns() {
		n, values := a.Rows(), fill(a, "random", 5)
		dense, x := mat.NewDense(n, n, nil), testmatrix.Vector(n, 6)
		for i := range n {
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				dense.Set(i, int(a.Index[k]), values[k])
			}
		}
		var want mat.VecDense
		if err := want.SolveVec(dense, mat.NewVecDense(n, x)); err != nil {
			t.Fatal(name, err)
		}
		factored(t, a, values).Solve(x)
		if off := floats.Distance(x, want.RawVector().Data, 2) / floats.Norm(x, 2); !(off < 1e-9) {
			t.Errorf("%s: off by %g", name, off)
		}
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	for name, a := range patterns() {
		good := fill(a, "random", 1)
		f, row := factored(t, a, good), a.Rows()/2
		values := slices.Clone(good)
		if clear(values[a.Start[row]:a.Start[row+1]]); f.Factor(values) == nil {
			t.Errorf("%s: a row of zeros passes", name)
		}
		for k := 0; k < len(good); k += 1 + len(good)/12 {
			for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
				copy(values, good)
				if values[k] = bad; f.Factor(values) == nil {
					t.Errorf("%s: %g passes as entry %d", name, bad, k)
				}
			}
		}
		if f.Factor(good) != nil || !(backwardError(f, a, good, testmatrix.Vector(a.Rows(), 2)) < 1e-13) {
			t.Errorf("%s: a failure spoils the next factor", name)
		}
	}
	if _, err := New[float64](csr.Matrix{Columns: 2, Start: []int64{0, 0}}); err == nil {
		t.Error("a 1 × 2 pattern passes")
	}
}

func TestSystemsOnALineAreBandsThatAllocateNothing(t *testing.T) {
	for unknowns := 1; unknowns <= 4; unknowns++ {
		a := blocks(line(200, 3), unknowns)
		values, x := fill(a, "dominant", 1), make([]float64, a.Rows())
		f := factored(t, a, values)
		if b, ok := f.method.(*band.LU[float64]); !ok || b.Width() >= 4*unknowns {
			t.Errorf("%d unknowns do not give the narrowest band", unknowns)
		}
		if count := testing.AllocsPerRun(2, func() { _ = f.Factor(values); f.Solve(x) }); count > 0 {
			t.Errorf("%d unknowns: %g allocations", unknowns, count)
		}
	}
}

func TestCoresChangeNoBit(t *testing.T) {
	defer cores.Allow(1)
	a := testmatrix.Grid(15, 15, 14).Mass
	values := fill(a, "random", 1)
	var want []float64
	for _, count := range []int{1, 2, 5} {
		cores.Allow(count)
		x := testmatrix.Vector(a.Rows(), 2)
		if factored(t, a, values).Solve(x); count == 1 {
			want = x
		} else if !slices.Equal(x, want) {
			t.Errorf("%d cores give another solution", count)
		}
	}
}

// BenchmarkFactor sets the measured cost of a factorisation, in solves, beside the counted one.
func BenchmarkFactor(b *testing.B) {
	one := testmatrix.Graph(1, nil).Mass
	for _, a := range []csr.Matrix{blocks(one, 4), blocks(one, 48), line(500, 2), blocks(line(500, 2), 7), blocks(line(500, 2), 8), square(50), blocks(square(50), 2)} {
		values := fill(a, "dominant", 1)
		b.Run(fmt.Sprint("real/", a.Rows()), func(b *testing.B) { measure(b, a, values) })
		b.Run(fmt.Sprint("complex/", a.Rows()), func(b *testing.B) { measure(b, a, complexOf(values, values)) })
	}
}

func measure[T kernel.Number](b *testing.B, a csr.Matrix, values []T) {
	f, x := factored(b, a, values), make([]T, a.Rows())
	var solving time.Duration
	for b.Loop() {
		if err := f.Factor(values); err != nil {
			b.Fatal(err)
		}
		copy(x, values)
		start := time.Now()
		f.Solve(x)
		solving += time.Since(start)
	}
	b.ReportMetric(float64(b.Elapsed()-solving)/float64(solving), "solves/factor")
	b.ReportMetric(f.Cost(), "counted")
}
