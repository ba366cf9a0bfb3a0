package fem

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestProlongationKeepsPolynomials(t *testing.T) {
	x := []float64{-1, -0.3, 0, 0.1, 1}
	for m, highest := range map[*Mesh]int{Interval(x): 8, Rectangle(x, x[1:]): 4} {
		for degree := 1; degree < highest; degree++ {
			u := func(x, y float64) float64 { return math.Pow(0.3+x-y/2, float64(degree)) }
			coarse, rich := laplacian(m, degree), laplacian(m, min(highest, degree+3-m.Dimension()))
			p, err := Prolongation(coarse, rich)
			if err != nil || !floats.EqualApprox(times(p, tabulate(coarse.Points, u)), tabulate(rich.Points, u), 1e-13) {
				t.Fatalf("dimension %d, degree %d: wrong values, or %v", m.Dimension(), degree, err)
			}
			p.Each(func(i, j, _ int) {
				if i >= rich.Dofs() && j < coarse.Dofs() {
					t.Errorf("degree %d: the boundary node %d depends on the unknown %d", degree, i, j)
				}
			})
		}
	}
	for _, other := range []*Mesh{Interval(x[1:]), Interval(Divide(-1, 1, 4)), Rectangle(x, x)} {
		if _, err := Prolongation(laplacian(Interval(x), 1), laplacian(other, 2)); err == nil {
			t.Errorf("the cells of %v pass for the same", other.Points)
		}
	}
}
