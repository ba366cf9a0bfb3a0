package sparse

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/testmatrix"
)

// mapped returns elements on n × n boxes of the unit square, with the vertices moved.
func mapped(n, degree int, periodic bool, move func(x, y float64) (float64, float64)) discrete.Operator {
	m := fem.Rectangle(fem.Divide(0, 1, n), fem.Divide(0, 1, n))
	if periodic {
		m.Wrap(0)
		m.Wrap(1)
	}
	for v := range m.X {
		m.X[v], m.Y[v] = move(m.X[v], m.Y[v])
	}
	v := fem.NewSpace(m, degree)
	one := slices.Repeat([]float64{1}, m.Cells()*v.SamplesPerCell())
	return fem.Form{Space: v, Diffusion: one, Reaction: one}.Assemble()
}

func unmoved(x, y float64) (float64, float64) { return x, y }

// Lines suit a thin spiral worst, since they cut it many times.
func TestPlanarOrderFillsAboutAsLittleAsASearch(t *testing.T) {
	defer cores.Allow(1)
	for name, op := range map[string]discrete.Operator{
		"linear":    mapped(90, 1, false, unmoved),
		"quadratic": mapped(50, 2, false, unmoved),
		"cubic":     mapped(30, 3, false, unmoved),
		"torus":     mapped(40, 2, true, unmoved),
		"graded":    mapped(40, 2, false, func(x, y float64) (float64, float64) { return math.Pow(x, 4), y * y * y }),
		"spiral": mapped(40, 2, false, func(x, y float64) (float64, float64) {
			return (1 + 2*x + y/2) * math.Cos(9*x), (1 + 2*x + y/2) * math.Sin(9*x)
		}),
	} {
		cores.Allow(1)
		order := PlanarOrder(op.Mass, op.Points.X, op.Points.Y)
		if cores.Allow(3); !slices.Equal(order, PlanarOrder(op.Mass, op.Points.X, op.Points.Y)) {
			t.Errorf("%s: three cores give another order", name)
		}
		a, err := AnalyseInOrder(op.Mass, op.Stiffness, order)
		if err != nil {
			t.Fatal(name, err)
		}
		searched := analyse(t, testmatrix.Pencil{Mass: op.Mass, Stiffness: op.Stiffness})
		ratio := float64(a.entries) / float64(searched.entries)
		if t.Logf("%s: %.2f times the fill of a search", name, ratio); ratio > 1.1 && name != "spiral" || ratio > 1.4 {
			t.Fail()
		}
	}
}

func TestAnyPlacesGiveAnOrderThatSolves(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for name, p := range pencils() {
		n := p.Mass.Rows()
		for _, spread := range []float64{0, 1, 1e300} {
			x, y := make([]float64, n), make([]float64, n)
			for i := range x {
				x[i], y[i] = spread*random.Float64(), spread*random.Float64()
			}
			a, err := AnalyseInOrder(p.Mass, p.Stiffness, PlanarOrder(p.Stiffness, x, y))
			if err != nil {
				t.Fatal(name, err)
			}
			f, want := NewCholesky(a), testmatrix.Vector(n, 1)
			if err := f.Factor(1, 1); err != nil {
				t.Fatal(name, err)
			}
			b := times(p.Mass, want)
			floats.Add(b, times(p.Stiffness, want))
			if f.Solve(b); !floats.EqualApprox(b, want, 1e-11) {
				t.Errorf("%s, spread %g: off by %g", name, spread, floats.Distance(b, want, 2))
			}
		}
	}
}

func TestColumnCountsAreThoseOfElimination(t *testing.T) {
	for _, name := range []string{"islands", "random", "star", "path"} {
		g := graphOf(pencils()[name].Stiffness)
		order := fillReducingOrder(g)
		order, parent := postorder(order, eliminationTree(g, order))
		position, below := inverse(order), make([][]int32, g.size())
		for j, count := range columnCounts(g, order, parent, maxEntries) {
			for _, u := range g.neighbours(order[j]) {
				if int(position[u]) > j {
					below[j] = append(below[j], position[u])
				}
			}
			rows := slices.Compact(slices.Sorted(slices.Values(below[j])))
			if int(count) != 1+len(rows) {
				t.Fatalf("%s: column %d has %d entries, not %d", name, j, 1+len(rows), count)
			}
			if len(rows) > 0 {
				below[rows[0]] = append(below[rows[0]], rows[1:]...)
			}
		}
	}
}

func BenchmarkPlanar(b *testing.B) {
	op := mapped(157, 2, false, unmoved)
	order := PlanarOrder(op.Mass, op.Points.X, op.Points.Y)
	a, err := AnalyseInOrder(op.Mass, op.Stiffness, order)
	if err != nil {
		b.Fatal(err)
	}
	f, x := NewCholesky(a), testmatrix.Vector(op.Dofs(), 1)
	for _, step := range []struct {
		name string
		do   func()
	}{
		{"order", func() { PlanarOrder(op.Mass, op.Points.X, op.Points.Y) }},
		{"analyse", func() { _, err = AnalyseInOrder(op.Mass, op.Stiffness, order) }},
		{"factor", func() { err = f.Factor(1, 1) }},
		{"solve", func() { f.Solve(slices.Clone(x)) }},
		{"roots", func() { f.SolveRoots(slices.Collect(slices.Chunk(slices.Repeat(x, 32), len(x)))) }},
	} {
		b.Run(step.name, func(b *testing.B) {
			for b.Loop() {
				if step.do(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(a.entries), "entries")
		})
	}
}

func TestCoresChangeNoBitOfAnAssembly(t *testing.T) {
	defer cores.Allow(1)
	for _, periodic := range []bool{false, true} {
		cores.Allow(1)
		want := mapped(40, 2, periodic, unmoved)
		if cores.Allow(3); !reflect.DeepEqual(mapped(40, 2, periodic, unmoved), want) {
			t.Errorf("periodic = %v: three cores give another operator", periodic)
		}
	}
}
