package leastsq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// toy is a model whose mesh adds an error that jumps from one base to the next.
type toy struct {
	f func(x []float64) []float64
	// noise is the size of that error. A point that f gives nil for fails, and if rigid is set so does any on another's mesh.
	noise        float64
	rigid        bool
	base, latest []float64
}

const unsolved = "no solution"

func (m *toy) on(mesh, x []float64) Value {
	r := m.f(x)
	if r == nil {
		return Value{Failure: unsolved}
	}
	random := rand.New(rand.NewPCG(math.Float64bits(floats.Sum(mesh)), 0))
	for i := range r {
		r[i] += m.noise * random.NormFloat64()
	}
	return Value{R: r}
}

func (m *toy) At(points ...[]float64) (values []Value, _ error) {
	for _, x := range points {
		values = append(values, m.on(x, x))
	}
	m.latest = points[0]
	return values, nil
}

func (m *toy) Near(points ...[]float64) (values []Value, _ error) {
	for _, x := range points {
		if values = append(values, m.on(m.base, x)); m.rigid {
			values[len(values)-1] = Value{Failure: unsolved}
		}
	}
	return values, nil
}

func (m *toy) Rebase() { m.base = m.latest }

func solve(t *testing.T, m *toy, bounds []Bounds, start ...float64) *Result {
	t.Helper()
	f := m.f
	m.f = func(x []float64) []float64 {
		for j, b := range bounds {
			if !(b.Low <= x[j] && x[j] <= b.High) {
				t.Fatalf("%v lies outside %v", x, bounds)
			}
		}
		return f(x)
	}
	r, err := (&Problem{Model: m, Bounds: bounds, Size: 5, MaxIterations: 200}).Solve(start)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// byEnumeration minimises ‖Ax − y‖ in a box by trying every choice of the entries that lie on its sides.
func byEnumeration(a *mat.Dense, y []float64, bounds []Bounds) (best []float64) {
	least, n := math.Inf(1), len(bounds)
	for choice := range int(math.Pow(3, float64(n))) {
		system, right := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		system.Mul(a.T(), a)
		right.MulVec(a.T(), mat.NewVecDense(len(y), y))
		for j, b := range bounds {
			if side := choice / int(math.Pow(3, float64(j))) % 3; side < 2 {
				system.SetRow(j, make([]float64, n))
				system.Set(j, j, 1)
				right.SetVec(j, []float64{b.Low, b.High}[side])
			}
		}
		var x, fitted mat.VecDense
		inside := x.SolveVec(system, right) == nil
		for j, b := range bounds {
			inside = inside && b.Low-1e-12 <= x.AtVec(j) && x.AtVec(j) <= b.High+1e-12
		}
		if fitted.MulVec(a, &x); inside && floats.Distance(fitted.RawVector().Data, y, 2) < least {
			least, best = floats.Distance(fitted.RawVector().Data, y, 2), x.RawVector().Data
		}
	}
	return best
}

func TestLinearProblemsInABox(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		n := 1 + random.IntN(4)
		a, y := mat.NewDense(12, n, nil), make([]float64, 12)
		a.Apply(func(int, int, float64) float64 { return 1 + random.NormFloat64() }, a)
		for i := range y {
			y[i] = 3 * random.NormFloat64()
		}
		var bounds []Bounds
		for range n {
			bounds = append(bounds, []Bounds{{-1, 1}, {0, 0.5}, {0.01, 100}, {-50, 0}}[random.IntN(4)])
		}
		r := solve(t, &toy{f: func(x []float64) []float64 {
			var fitted mat.VecDense
			fitted.MulVec(a, mat.NewVecDense(n, x))
			return floats.SubTo(make([]float64, 12), fitted.RawVector().Data, y)
		}}, bounds, Spread(bounds, random.IntN(9))...)
		if want := byEnumeration(a, y, bounds); r.Ending != Minimum || !floats.EqualApprox(r.X, want, 1e-3) {
			t.Fatalf("ending %d at %v, not %v, within %v", r.Ending, r.X, want, bounds)
		}
		var normal mat.Dense
		if normal.Mul(a.T(), a); normal.Inverse(&normal) != nil || math.Abs(r.Covariance(0, n-1)-normal.At(0, n-1)) > 1e-5*mat.Max(&normal) {
			t.Fatalf("the covariance is %g, not %g", r.Covariance(0, n-1), normal.At(0, n-1))
		}
	}
}

// decay gives the residuals of a·exp(−k t) against data with a = 2, k = 0.5 and no noise.
func decay(a, k float64) (r []float64) {
	for t := 0.0; t < 6; t += 0.25 {
		r = append(r, a*math.Exp(-k*t)-2*math.Exp(-0.5*t))
	}
	return r
}

var decayBounds = []Bounds{{0, 100}, {1e-4, 1e4}}

func TestTheMeshsErrorStaysOutOfTheDerivatives(t *testing.T) {
	f := func(x []float64) []float64 { return decay(x[0], x[1]) }
	exact := solve(t, &toy{f: f}, decayBounds, 0, 3)
	if exact.Ending != Minimum || !floats.EqualApprox(exact.X, []float64{2, 0.5}, 1e-10) {
		t.Fatalf("ending %d at %v", exact.Ending, exact.X)
	}
	// The noise is as large as the change over a difference's step.
	for _, m := range []*toy{{f: f, noise: 1e-3}, {f: f, noise: 1e-7, rigid: true}} {
		r := solve(t, m, decayBounds, 9, 3)
		if r.Columns[0].Loose != m.rigid || !floats.EqualApprox(r.X, exact.X, 3*m.noise) || math.Abs(r.Covariance(1, 1)/exact.Covariance(1, 1)-1) > 5e-3 {
			t.Errorf("rigid: %v, ending %d at %v with the variance %g, not %g", m.rigid, r.Ending, r.X, r.Covariance(1, 1), exact.Covariance(1, 1))
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for _, unit := range []float64{1e-30, 1e-20, 1e-14, 1e-9, 1, 1e9, 1e20} {
		for _, start := range []float64{0, 2 * unit} {
			r := solve(t, &toy{noise: 1e-4, f: func(x []float64) []float64 { return decay(x[0], x[1]/unit) }}, []Bounds{{0, 100}, {0, max(1, 1e3*unit)}}, 1, start)
			if right := math.Abs(r.X[0]-2) < 1e-3 && math.Abs(r.X[1]/unit-0.5) < 1e-3; r.Ending != Minimum || !right || r.Iterations > 30 {
				t.Errorf("in units of %g from %g: ending %d at %v after %d iterations", unit, start, r.Ending, r.X, r.Iterations)
			}
		}
	}
}

func TestAJumpIsNoSlope(t *testing.T) {
	r := solve(t, &toy{f: func(x []float64) []float64 { return decay(x[0], math.Floor(x[1])) }}, decayBounds, 1, 1)
	if r.Columns[0].Rough() || !r.Columns[1].Rough() {
		t.Errorf("at %v the columns bend by %g and %g", r.X, r.Columns[0].bend, r.Columns[1].bend)
	}
}

func TestFailuresAreAvoided(t *testing.T) {
	failures := 0
	r := solve(t, &toy{f: func(x []float64) []float64 {
		if x[1] < 0.4999 {
			failures++
			return nil
		}
		return decay(x[0], x[1])
	}}, decayBounds, 1, 0.9)
	if r.Ending != Minimum || !floats.EqualApprox(r.X, []float64{2, 0.5}, 1e-8) || failures == 0 {
		t.Errorf("ending %d at %v after %d failures", r.Ending, r.X, failures)
	}
	r = solve(t, &toy{f: func(x []float64) []float64 {
		if x[0] < 0.7 {
			return nil
		}
		return decay(2, x[0])
	}}, decayBounds[1:], 3)
	if r.Ending != Stuck || r.Failure == "" || r.X[0] > 0.701 {
		t.Errorf("behind a wall: ending %d at %v, with %v", r.Ending, r.X, r.Failure)
	}
}

func TestWhatTheResidualsLeaveOpen(t *testing.T) {
	bounds := []Bounds{{0, 100}, {0.1, 5}, {1e-3, 1e3}, {-1, 1}}
	r := solve(t, &toy{noise: 1e-3, f: func(x []float64) []float64 { return decay(x[0], x[1]*x[2]) }}, bounds, 1, 1, 1, 0.5)
	determined := []bool{r.Determined(0), r.Determined(1), r.Determined(2), r.Determined(3)}
	if r.Ending != Minimum || r.Rank() != 2 || !slices.Equal(determined, []bool{true, false, false, false}) || math.Abs(r.X[1]*r.X[2]-0.5) > 3e-3 || r.X[3] != 0.5 {
		t.Errorf("ending %d at %v, of which %v are determined", r.Ending, r.X, determined)
	}
}

func TestRosenbrocksValley(t *testing.T) {
	bounds := []Bounds{{-2, 2}, {-2, 2}}
	for k := range 20 {
		r := solve(t, &toy{f: func(x []float64) []float64 { return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0], 1e-3} }}, bounds, Spread(bounds, k)...)
		if r.Ending != Minimum || !floats.EqualApprox(r.X, []float64{1, 1}, 1e-6) {
			t.Errorf("from %v: ending %d at %v", Spread(bounds, k), r.Ending, r.X)
		}
	}
}
