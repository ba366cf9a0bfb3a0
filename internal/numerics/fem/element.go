package fem

import (
	"math"

	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/lagrange"
)

// element tabulates a basis, in the order of [discrete.Cells], at the points of a
// quadrature rule on the unit simplex.
type element struct {
	size    int
	samples []sample
}

type sample struct {
	// at is the point (ξ, η), and the weights add up to 1.
	at     [2]float64
	weight float64
	values []float64
	slopes [][2]float64
}

// point is the facet of an interval.
var point = element{1, []sample{{weight: 1, values: []float64{1}}}}

// line returns the element of a degree on [0, 1], with a Gauss rule of degree + 2 points.
func line(degree int) element {
	basis := lagrange.Basis{0, 1}
	for i := 1; i < degree; i++ {
		basis = append(basis, float64(i)/float64(degree))
	}
	e, rule := element{size: len(basis)}, gauss.Legendre(degree+2)
	for q, x := range rule.X {
		s := sample{at: [2]float64{x}, weight: rule.W[q]}
		for i := range basis {
			s.values, s.slopes = append(s.values, basis.Value(i, x)), append(s.slopes, [2]float64{basis.Slope(i, x)})
		}
		e.samples = append(e.samples, s)
	}
	return e
}

// triangle returns the element of degree 1 or 2, with the seven-point rule of
// degree 5 (Radon, Monatsh. Math. 52, 1948).
func triangle(degree int) element {
	e := element{3 * degree, []sample{triangleSample(degree, 1./3, 1./3, 9./40)}}
	for _, root := range []float64{-math.Sqrt(15), math.Sqrt(15)} {
		a, weight := (6+root)/21, (155+root)/1200
		for _, at := range [][2]float64{{a, a}, {a, 1 - 2*a}, {1 - 2*a, a}} {
			e.samples = append(e.samples, triangleSample(degree, at[0], at[1], weight))
		}
	}
	return e
}

// triangleSample evaluates the basis, which in barycentric coordinates is λ_i
// for degree 1, and λ_i(2λ_i − 1) and 4λ_iλ_j for degree 2.
func triangleSample(degree int, xi, eta, weight float64) sample {
	l, dl := []float64{1 - xi - eta, xi, eta}, [][2]float64{{-1, -1}, {1, 0}, {0, 1}}
	if degree == 1 {
		return sample{[2]float64{xi, eta}, weight, l, dl}
	}
	s := sample{[2]float64{xi, eta}, weight, make([]float64, 6), make([][2]float64, 6)}
	for i := range 3 {
		j := (i + 1) % 3
		s.values[i], s.values[3+i] = l[i]*(2*l[i]-1), 4*l[i]*l[j]
		for d := range 2 {
			s.slopes[i][d], s.slopes[3+i][d] = (4*l[i]-1)*dl[i][d], 4*(l[i]*dl[j][d]+l[j]*dl[i][d])
		}
	}
	return s
}

// simplex is the affine image origin + ξ sides[0] + η sides[1] of the unit simplex.
type simplex struct {
	origin  [2]float64
	sides   [2][2]float64
	measure float64
}

// coordinates returns point i, with y = 0 in one dimension.
func coordinates(p discrete.Points, i int) [2]float64 {
	if p.Y == nil {
		return [2]float64{p.X[i]}
	}
	return [2]float64{p.X[i], p.Y[i]}
}

// simplex returns the point, interval or triangle with the given vertices.
func (m *Mesh) simplex(vertices []int) simplex {
	at := func(v int) [2]float64 { return coordinates(m.Points, v) }
	s := simplex{origin: at(vertices[0]), measure: 1}
	for k, v := range vertices[1:] {
		s.sides[k] = [2]float64{at(v)[0] - s.origin[0], at(v)[1] - s.origin[1]}
	}
	switch len(vertices) {
	case 2:
		s.measure, s.sides[1] = math.Hypot(s.sides[0][0], s.sides[0][1]), [2]float64{0, 1}
	case 3:
		s.measure = math.Abs(s.determinant()) / 2
	}
	return s
}

func (s *simplex) determinant() float64 {
	return s.sides[0][0]*s.sides[1][1] - s.sides[0][1]*s.sides[1][0]
}

func (s *simplex) place(at [2]float64) (x, y float64) {
	return s.origin[0] + at[0]*s.sides[0][0] + at[1]*s.sides[1][0], s.origin[1] + at[0]*s.sides[0][1] + at[1]*s.sides[1][1]
}

// gradient takes a gradient in (ξ, η) to one in (x, y), on a cell.
func (s *simplex) gradient(slope [2]float64) [2]float64 {
	d := s.determinant()
	return [2]float64{(s.sides[1][1]*slope[0] - s.sides[0][1]*slope[1]) / d, (s.sides[0][0]*slope[1] - s.sides[1][0]*slope[0]) / d}
}
