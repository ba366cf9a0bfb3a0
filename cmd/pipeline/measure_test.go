package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/gauss"
)

// A fieldProblem is a study with elements whose continuous solution is known.
type fieldProblem struct {
	dimension       int
	end, tol, after float64
	// These are lines of [params], [problem] and [stages.space].
	params, problem, space string
	exact                  reference
	// The solution may have kinks at these x, and the boundary data jump at the time delay.
	kinks []float64
	delay float64
}

func (p fieldProblem) study() string {
	return fmt.Sprintf("use = \"tolerance\"\n[params]\ntol = %v\nafter = %v\n%s[problem]\nT = %v\n%s[stages.space]\nplugin = \"operator.fem%dd\"\n%s",
		p.tol, p.after, p.params, p.end, p.problem, p.dimension, p.space)
}

// times lists some of those at which the error is controlled, closer together after each start.
func (p fieldProblem) times() (times []float64) {
	starts := slices.Compact([]float64{0, p.delay, p.end})
	for i, start := range starts[:len(starts)-1] {
		count, last := []int{1: 16, 2: 4}[p.dimension], starts[i+1]-start
		if starts[i+1] < p.end {
			last *= 0.999
		}
		first := p.after * (1 + 1e-9)
		if p.after == 0 {
			times, first = append(times, start), 1e-5*last
		}
		for _, offset := range slices.Concat(floats.LogSpan(make([]float64, count), first, last)[:count-1], floats.Span(make([]float64, count), first, last)[1:]) {
			times = append(times, min(start+offset, p.end))
		}
	}
	slices.Sort(times)
	return times
}

// measure runs the study, and returns its metrics and the largest L2 error of what it exports.
func (p fieldProblem) measure(t *testing.T) (m metrics, worst float64) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(file, []byte(p.study()), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Log(p.study())
	m, f := solveField(t, p.times(), file)
	when := 0.0
	for i, e := range f.distances(p.exact, p.kinks) {
		if !(e <= worst) {
			worst, when = e, f.T[i]
		}
	}
	t.Logf("the error is %.2e at t = %.3g; total.max is %.2f times that, with %.2e in space; %v unknowns and %v steps",
		worst, when, m["total.max"]/worst, m["total.space"], m["space.dofs"], m["solve.steps"])
	return m, worst
}

// meets requires the error to be at most total.max, and that at most the tolerance.
func (p fieldProblem) meets(t *testing.T) (m metrics, worst float64) {
	t.Helper()
	if m, worst = p.measure(t); !(worst <= m["total.max"] && m["total.max"] <= p.tol) {
		t.Errorf("the error is %.3e and total.max %.3e, for the tolerance %g", worst, m["total.max"], p.tol)
	}
	return m, worst
}

// An exportedField is a solution as JSON has it. It is evaluated here without the product's elements.
type exportedField struct {
	T, X, Y []float64
	Cells   [][]int
	U       [][]float64

	degree int
	// lagrange takes the values of the monomials to those of the basis.
	lagrange mat.Dense
}

// solveField runs a study that must succeed, and exports its solution.
func solveField(t *testing.T, times []float64, args ...string) (metrics, *exportedField) {
	t.Helper()
	store := "--store=" + filepath.Join(t.TempDir(), "store.db")
	c := runStudy(t, append(args, store)...)[0]
	text, _ := runPipeline(t, "export", "--run=last", store, "--stage=solve", "--format=json", "--times="+strings.ReplaceAll(strings.Trim(fmt.Sprint(times), "[]"), " ", ","))
	f := &exportedField{}
	if err := json.Unmarshal([]byte(text), f); err != nil {
		t.Fatal(err)
	}
	size := len(f.Cells[0])
	if f.degree = size - 1; f.Y != nil {
		f.degree = int(math.Sqrt(2*float64(size))) - 1
	}
	vandermonde, p := mat.NewDense(size, size, nil), float64(f.degree)
	for k, node := range f.Cells[0] {
		xi, eta := f.local(f.Cells[0], f.X[node], f.y(node))
		vandermonde.SetCol(k, f.monomials(math.Round(p*xi)/p, math.Round(p*eta)/p))
	}
	if err := f.lagrange.Inverse(vandermonde); err != nil {
		t.Fatal(err)
	}
	return c.Metrics, f
}

func (f *exportedField) y(node int) float64 {
	if f.Y == nil {
		return 0
	}
	return f.Y[node]
}

// sides returns the steps from a cell's first corner to the others, and their determinant.
func (f *exportedField) sides(cell []int) (a, b [2]float64, determinant float64) {
	side := func(k int) [2]float64 { return [2]float64{f.X[cell[k]] - f.X[cell[0]], f.y(cell[k]) - f.y(cell[0])} }
	if a, b = side(1), [2]float64{0, 1}; f.Y != nil {
		b = side(2)
	}
	return a, b, a[0]*b[1] - a[1]*b[0]
}

// local returns the coordinates of a point in the straight cell.
func (f *exportedField) local(cell []int, x, y float64) (xi, eta float64) {
	a, b, d := f.sides(cell)
	x, y = x-f.X[cell[0]], y-f.y(cell[0])
	return (x*b[1] - y*b[0]) / d, (y*a[0] - x*a[1]) / d
}

func (f *exportedField) monomials(xi, eta float64) (m []float64) {
	for i := range f.degree + 1 {
		for j := 0; j == 0 || f.Y != nil && i+j <= f.degree; j++ {
			m = append(m, math.Pow(xi-0.5, float64(i))*math.Pow(eta, float64(j)))
		}
	}
	return m
}

func (f *exportedField) basis(xi, eta float64) []float64 {
	var b mat.VecDense
	b.MulVec(&f.lagrange, mat.NewVecDense(len(f.Cells[0]), f.monomials(xi, eta)))
	return b.RawVector().Data
}

// combine returns the sum of a cell's values times the basis.
func combine(values []float64, cell []int, basis []float64) (sum float64) {
	for k, node := range cell {
		sum += basis[k] * values[node]
	}
	return sum
}

// A sample is a point of a rule for the mean over a cell.
type sample struct {
	basis  []float64
	weight float64
}

// rule returns one for a triangle, or one for an interval that is graded towards its ends and the kinks inside.
func (f *exportedField) rule(kinks []float64) (rule []sample) {
	g := gauss.Legendre(f.degree + 3)
	if f.Y != nil {
		for i, xi := range g.X {
			for j, s := range g.X {
				rule = append(rule, sample{f.basis(xi, s*(1-xi)), g.W[i] * g.W[j] * (1 - xi)})
			}
		}
		return rule
	}
	ends, shares := slices.Concat([]float64{0}, kinks, []float64{1}), []float64{0, 0.01, 0.1, 0.5, 0.9, 0.99, 1}
	for k, from := range ends[:len(ends)-1] {
		for i, share := range shares[:len(shares)-1] {
			for j, s := range g.X {
				width, step := ends[k+1]-from, shares[i+1]-share
				rule = append(rule, sample{f.basis(from+width*(share+s*step), 0), g.W[j] * width * step})
			}
		}
	}
	return rule
}

// distances returns that from a reference at each time, in L2. A curved cell is weighted as the straight one.
func (f *exportedField) distances(exact reference, kinks []float64) []float64 {
	var solutions []func(x, y float64) float64
	for _, t := range f.T {
		solutions = append(solutions, exact(t))
	}
	plain, sums := f.rule(nil), make([]float64, len(f.T))
	for _, cell := range f.Cells {
		rule, inside := plain, []float64{}
		for _, x := range kinks {
			if xi, _ := f.local(cell, x, 0); f.Y == nil && 0 < xi && xi < 1 {
				inside = append(inside, xi)
			}
		}
		if len(inside) > 0 {
			rule = f.rule(inside)
		}
		_, _, size := f.sides(cell)
		for _, s := range rule {
			x, y := combine(f.X, cell, s.basis), 0.0
			if f.Y != nil {
				y = combine(f.Y, cell, s.basis)
			}
			for i, u := range solutions {
				e := combine(f.U[i], cell, s.basis) - u(x, y)
				sums[i] += math.Abs(size) * s.weight * e * e
			}
		}
	}
	for i, sum := range sums {
		sums[i] = math.Sqrt(sum)
	}
	return sums
}
