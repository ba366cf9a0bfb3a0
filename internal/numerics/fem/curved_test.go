package fem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/discrete"
)

func TestRulesAreExactAndPositive(t *testing.T) {
	for degree := 1; degree <= maxTriangleDegree; degree++ {
		for i := range 2*degree + 2 {
			for j := range 2*degree + 2 - i {
				sum := 0.0
				for _, s := range triangle(degree).samples {
					sum += math.Abs(s.weight) * math.Pow(s.at[0], float64(i)) * math.Pow(s.at[1], float64(j))
				}
				if want := 2 * math.Gamma(float64(i+1)) * math.Gamma(float64(j+1)) / math.Gamma(float64(i+j+3)); !(math.Abs(sum/want-1) < 1e-13) {
					t.Errorf("degree %d: the mean of ξ^%d η^%d is %g, want %g", degree, i, j, sum, want)
				}
			}
		}
	}
}

func TestTrianglesAreInVTKsOrder(t *testing.T) {
	want := [][2]float64{{0, 0}, {4, 0}, {0, 4}, {1, 0}, {2, 0}, {3, 0}, {3, 1}, {2, 2}, {1, 3}, {0, 3}, {0, 2}, {0, 1}, {1, 1}, {2, 1}, {1, 2}}
	for k, w := range want {
		if got := ShapeOf(2, 15).Node(k); got != [2]float64{w[0] / 4, w[1] / 4} {
			t.Errorf("node %d lies at %v", k, got)
		}
	}
}

// A parabola adds two thirds of its chord times its height.
func TestCurvedCellsHaveTheirArea(t *testing.T) {
	m := Rectangle([]float64{0, 1}, []float64{0, 1})
	m.Curved = map[Facet][2]float64{{0, 1}: {0.55, -0.15}, {2, 3}: {0.5, 0.94}, {0, 3}: {0.47, 0.53}}
	for degree, want := range []float64{1, 1.06, 1.06, 1.06} {
		if got := floats.Sum(checkPower(t, laplacian(m, degree+1), 1).Weights); !(math.Abs(got-want) < 1e-14) {
			t.Errorf("degree %d: the area is %g, want %g", degree+1, got, want)
		}
	}
}

func TestProlongationKeepsTheMassOfCurvedPeriodicCells(t *testing.T) {
	m := Rectangle(Divide(0, 1, 2), Divide(0, 1, 1))
	m.Curved = map[Facet][2]float64{{0, 1}: {0.25, -0.1}}
	m.Wrap(0)
	m.Wrap(1)
	var ops [2]discrete.Operator
	for i := range ops {
		v := NewSpace(m, 3+i)
		ones := slices.Repeat([]float64{1}, v.Cells()*v.SamplesPerCell())
		if ops[i] = (Form{Space: v, Diffusion: ones, Reaction: ones}).Assemble(); len(v.Outer) > 0 || ops[i].Dofs() != 2*(3+i)*(3+i) {
			t.Fatalf("%d unknowns, and the outer edges %v", ops[i].Dofs(), v.Outer)
		}
	}
	p, err := Prolongation(ops[0], ops[1])
	if err != nil {
		t.Fatal(err)
	}
	u := tabulate(ops[0].Points, func(x, y float64) float64 { return math.Sin(40*x + 17*y) })
	w := times(p, u)
	if got, want := floats.Dot(w, times(ops[1].Mass, w)), floats.Dot(u, times(ops[0].Mass, u)); !(math.Abs(got-want) < 1e-14) {
		t.Errorf("the square of the norm changes from %g to %g", want, got)
	}
}

func TestInvertedCellsAreThoseThatSamplingFinds(t *testing.T) {
	random, counts := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
	for range 300 {
		m := &Mesh{Points: discrete.Points{X: []float64{0, 1, 0}, Y: []float64{0, 0, 1}}, Corners: []int{0, 1, 2}, Curved: map[Facet][2]float64{}}
		for _, f := range []Facet{{0, 1}, {1, 2}, {0, 2}} {
			m.Curved[f] = [2]float64{(m.X[f[0]]+m.X[f[1]])/2 + 0.15*random.NormFloat64(), (m.Y[f[0]]+m.Y[f[1]])/2 + 0.15*random.NormFloat64()}
		}
		g, least := m.mapping(m.Corners), math.Inf(1)
		for i := 0.0; i <= 60; i++ {
			for j := 0.0; i+j <= 60; j++ {
				s := g.at([2]float64{i / 60, j / 60})
				least = min(least, s.determinant())
			}
		}
		_, inverted := m.Inverted()
		if counts[inverted]++; inverted != (least < 0) && math.Abs(least) > 1e-3 {
			t.Errorf("%v: inverted is %t, and the least determinant %g", m.Curved, inverted, least)
		}
	}
	if min(counts[true], counts[false]) < 50 {
		t.Errorf("the cases are lopsided: %v", counts)
	}
}
