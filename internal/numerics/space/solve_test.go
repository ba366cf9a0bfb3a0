package space

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/testmatrix"
)

// box is wide enough for the sparse path, and for a factor to cost many solves.
var box = testmatrix.Grid(12, 11, 10)

func boxSpace(t *testing.T) *Space {
	t.Helper()
	s, err := New(discrete.Operator{Mass: box.Mass, Stiffness: box.Stiffness})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// stepShifts returns κ_n^{−1/2} on the mesh t_n = (n/steps)^grading.
func stepShifts(steps int, grading float64) []float64 {
	shifts := make([]float64, steps)
	for n := range shifts {
		shifts[n] = 1 / math.Sqrt(math.Pow(float64(n+1)/float64(steps), grading)-math.Pow(float64(n)/float64(steps), grading))
	}
	return shifts
}

func distinct(anchors []float64) int { return len(slices.Compact(slices.Clone(anchors))) }

func TestPlansShareFactorsWhereThatPays(t *testing.T) {
	for _, c := range []struct {
		name         string
		factor       float64
		shifts       []float64
		fewest, most int
	}{
		{"equal but for rounding", 3, stepShifts(300, 1), 1, 1},
		{"equal but for much rounding", 3, stepShifts(30_000, 1), 1, 3},
		{"graded, cheap factor", 2, stepShifts(500, 3), 500, 500},
		{"graded, costly factor", 50, stepShifts(500, 3), 10, 60},
		{"two sizes", 5, []float64{1, 1, 1, 2, 2, 1}, 3, 3},
		{"faulty weights", 50, []float64{math.NaN(), -1, -2, 0, math.Inf(1), 1}, 6, 6},
	} {
		anchors := costs{factor: c.factor, rate: 0.25}.anchors(c.shifts)
		if n := distinct(anchors); len(anchors) != len(c.shifts) || n < c.fewest || n > c.most {
			t.Errorf("%s: %d factors for %d steps, want %d to %d", c.name, n, len(anchors), c.fewest, c.most)
		}
	}
}

// addImage adds (cM + dK)x to b.
func addImage(b []float64, c, d float64, x []float64) {
	product := make([]float64, len(x))
	box.Mass.Apply(product, x)
	floats.AddScaled(b, c, product)
	box.Stiffness.Apply(product, x)
	floats.AddScaled(b, d, product)
}

// checkSteps solves for a known x at each step. Some steps it solves again in a
// fresh solver, as after a checkpoint, which must give the same bits.
func checkSteps(t *testing.T, steps int, x []float64, image func(n int) []float64, fresh func() func(n int, b []float64) error) {
	t.Helper()
	solve := fresh()
	for n := range steps {
		b, again := image(n), image(n)
		if err := solve(n, b); err != nil {
			t.Fatal(err)
		}
		if off := floats.Distance(b, x, 2) / floats.Norm(x, 2); !(off < 2e-13) {
			t.Fatalf("step %d is off by %g", n, off)
		}
		if n%41 == 40 && (fresh()(n, again) != nil || !slices.Equal(b, again)) {
			t.Fatalf("step %d depends on the steps before it", n)
		}
	}
}

// sharingPlan makes a plan in which most steps borrow a factor.
func sharingPlan(t *testing.T, shifts []float64) []float64 {
	t.Helper()
	anchors := costs{factor: 100, rate: 1}.anchors(shifts)
	if 3*distinct(anchors) > len(shifts) {
		t.Fatalf("%d factors for %d steps", distinct(anchors), len(shifts))
	}
	return anchors
}

func TestShiftedSolvesWithBorrowedFactors(t *testing.T) {
	shifts := stepShifts(90, 2)
	for _, size := range []float64{1, 1e-200, 1e200} {
		x := testmatrix.Vector(box.Mass.Rows(), 1)
		floats.Scale(size, x)
		checkSteps(t, len(shifts), x, func(n int) []float64 {
			b := make([]float64, len(x))
			addImage(b, shifts[n], 1, x)
			return b
		}, func() func(int, []float64) error {
			h := &Shifted{space: boxSpace(t), anchors: sharingPlan(t, shifts)}
			return func(n int, b []float64) error {
				err := h.Solve(n, shifts[n], b)
				if h.space.shift != h.anchors[n] {
					t.Errorf("step %d has factored its own matrix", n)
				}
				return err
			}
		})
	}
}

func TestCoupledSolvesWithBorrowedFactors(t *testing.T) {
	d, shifts, dofs := []float64{2, 1, 0, -3, 1, 0.5, 0, -1, 4}, stepShifts(60, 2), box.Mass.Rows()
	x := testmatrix.Vector(3*dofs, 2)
	checkSteps(t, len(shifts), x, func(n int) []float64 {
		b := make([]float64, len(x))
		for i := range 3 {
			addImage(b[i*dofs:][:dofs], 0, 1, x[i*dofs:][:dofs])
			for k := range 3 {
				addImage(b[i*dofs:][:dofs], shifts[n]*d[3*i+k], 0, x[k*dofs:][:dofs])
			}
		}
		return b
	}, func() func(int, []float64) error {
		c, err := boxSpace(t).Couple(d, 3)
		if err != nil {
			t.Fatal(err)
		}
		c.anchors = sharingPlan(t, shifts)
		return func(n int, b []float64) error { return c.Solve(n, shifts[n], b) }
	})
}

// The Laplacian of a graph has the least eigenvalue 0, so that of K + σM is σ.
func TestLowerBoundOfAWideOperator(t *testing.T) {
	for _, sigma := range []float64{0, 0.01, 0.3} {
		k := box.Stiffness
		k.Value = floats.AddScaledTo(make([]float64, len(k.Value)), k.Value, sigma, box.Mass.Value)
		if got := LowerBound(discrete.Operator{Mass: box.Mass, Stiffness: k}); got > sigma || got < 0.96*sigma {
			t.Errorf("the bound of %g is %g", sigma, got)
		}
	}
}

func TestIndefiniteMassIsRefused(t *testing.T) {
	m := box.Mass
	m.Value = slices.Clone(m.Value)
	m.Value[0] = -1
	if _, err := New(discrete.Operator{Mass: m, Stiffness: box.Stiffness}); err == nil || !strings.Contains(err.Error(), "row 1,") {
		t.Errorf("got %v", err)
	}
}
