package fem

import (
	"math"

	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/gauss"
)

// element tabulates a basis, in the order of [discrete.Cells], at the points of a
// quadrature rule on the unit simplex.
type element struct {
	*Shape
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
var point = element{nil, 1, []sample{{weight: 1, values: []float64{1}}}}

func newElement(s *Shape) element { return element{Shape: s, size: len(s.lattice)} }

func (e *element) addSample(xi, eta, weight float64) {
	s := sample{at: [2]float64{xi, eta}, weight: weight}
	for k := range e.size {
		s.values, s.slopes = append(s.values, e.Value(k, s.at)), append(s.slopes, e.Slope(k, s.at))
	}
	e.samples = append(e.samples, s)
}

// line returns the element of a degree on [0, 1], with a Gauss rule of degree + 2 points.
func line(degree int) element {
	e, rule := newElement(shapes[1][degree-1]), gauss.Legendre(degree+2)
	for q, x := range rule.X {
		e.addSample(x, 0, rule.W[q])
	}
	return e
}

// triangle returns the element of a degree, with a rule that is exact to twice the degree plus 1.
// Up to degree 2 that is the seven-point rule (Radon, Monatsh. Math. 52, 1948), and then
// a product of Gauss rules on a square that is collapsed to the triangle.
func triangle(degree int) element {
	e := newElement(shapes[2][degree-1])
	if degree > 2 {
		across, along := gauss.Jacobi(degree+1, 2), gauss.Legendre(degree+1)
		for i, width := range across.X {
			for j, s := range along.X {
				e.addSample(width*(1-s), width*s, 2*across.W[i]*along.W[j])
			}
		}
		return e
	}
	e.addSample(1./3, 1./3, 9./40)
	for _, root := range []float64{-math.Sqrt(15), math.Sqrt(15)} {
		a, weight := (6+root)/21, (155+root)/1200
		for _, at := range [][2]float64{{a, a}, {a, 1 - 2*a}, {1 - 2*a, a}} {
			e.addSample(at[0], at[1], weight)
		}
	}
	return e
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
