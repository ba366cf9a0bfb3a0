package fem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
)

func laplacian(m *Mesh, degree int) discrete.Operator {
	v := NewSpace(m, degree)
	ones := slices.Repeat([]float64{1}, v.Cells()*v.SamplesPerCell())
	return Form{Space: v, Diffusion: ones, Reaction: ones, Conditions: []Condition{{Facets: m.Boundaries[0].Facets, Dirichlet: true}}}.Assemble()
}

func tabulate(p discrete.Points, f func(x, y float64) float64) []float64 {
	values := make([]float64, len(p.X))
	for i := range values {
		at := coordinates(p, i)
		values[i] = f(at[0], at[1])
	}
	return values
}

func times(a csr.Matrix, v []float64) []float64 {
	product := make([]float64, a.Rows())
	a.Apply(product, v)
	return product
}

// checkPower requires the basis to reproduce (1 + 2x − 3y)^degree and its gradient.
func checkPower(t *testing.T, op discrete.Operator, degree float64) Basis {
	t.Helper()
	b, err := BasisOf(op)
	if err != nil || len(b.Gradient) != op.Dimension {
		t.Fatal(err, len(b.Gradient))
	}
	power := func(c, p float64) func(x, y float64) float64 {
		return func(x, y float64) float64 { return c * math.Pow(1+2*x-3*y, p) }
	}
	u, wants := tabulate(op.Points, power(1, degree)), []func(x, y float64) float64{power(1, degree), power(2*degree, degree-1), power(-3*degree, degree-1)}
	for k, a := range append([]csr.Matrix{b.Values}, b.Gradient...) {
		if !floats.EqualApprox(times(a, u), tabulate(op.Quadrature.Points, wants[k]), 1e-12*math.Pow(3, max(0, degree-3))) {
			t.Errorf("dimension %d, degree %g: matrix %d is wrong", op.Dimension, degree, k)
		}
	}
	return b
}

func TestBasisReproducesPolynomials(t *testing.T) {
	x := []float64{-1, -0.3, 0, 0.1, 1}
	for m, highest := range map[*Mesh]int{Interval(x): 8, Rectangle(x, x[1:]): 4} {
		for degree := 1; degree <= highest; degree++ {
			op := laplacian(m, degree)
			if got, want := floats.Sum(checkPower(t, op, float64(degree)).Weights), []float64{2, 2.6}[op.Dimension-1]; !(math.Abs(got-want) < 1e-13) {
				t.Errorf("the weights add up to %g, not %g", got, want)
			}
		}
	}
	for _, m := range []*Mesh{Interval(Divide(1e6, 1e6+1e-3, 7)), Rectangle(Divide(5e5, 5e5+1, 3), Divide(4e6, 4e6+1e-3, 3))} {
		if b, err := BasisOf(laplacian(m, 2)); err != nil || b.Weights == nil {
			t.Errorf("small cells far from the origin have no weights: %v", err)
		}
	}
}

func TestBasisFollowsCurvedCells(t *testing.T) {
	op := laplacian(Rectangle(Divide(0, 1, 3), Divide(0, 1, 2)), 2)
	for _, p := range []discrete.Points{op.Points, op.Quadrature.Points} {
		for i, x := range p.X {
			p.Y[i] += 0.2*x*x + 0.1*p.Y[i]*p.Y[i]
		}
	}
	if checkPower(t, op, 1).Weights != nil {
		t.Error("the weights of straight cells pass for those of curved ones")
	}
}

func TestBasisWithoutCells(t *testing.T) {
	op := laplacian(Interval(Divide(0, 1, 3)), 1)
	op.Cells = discrete.Cells{}
	if _, err := BasisOf(op); err == nil {
		t.Error("Gauss points pass for nodes")
	}
	op.Quadrature = discrete.Sampling{Points: discrete.Points{X: op.Points.X[:3]}, Matrix: op.Mass}
	b, err := BasisOf(op)
	if err != nil || b.Gradient != nil || b.Weights != nil || !slices.Equal(times(b.Values, []float64{5, 6, 7, 8}), []float64{5, 6, 7}) {
		t.Errorf("a consistent mass gives %+v, %v", b, err)
	}
	two := csr.Matrix{Columns: 1, Start: []int64{0, 1}, Index: []int64{0}, Value: []float64{2}}
	if b, err := BasisOf(discrete.Operator{Mass: two, Quadrature: discrete.Sampling{Matrix: two}}); err != nil || !slices.Equal(b.Weights, []float64{2}) {
		t.Errorf("a scalar gives %+v, %v", b, err)
	}
}
