package cubature

import (
	"math"

	"example.com/subdiff/internal/numerics/gauss"
)

// polynomials is a basis up to a degree that is orthonormal in the mean over the unit cell:
// Legendre's on the interval, and Dubiner's on the triangle (J. Sci. Comput. 6, 1991).
type polynomials struct {
	dimension, degree int
	norms             []float64
	// steps has, on the triangle, the recurrence that leads to each from the two before it.
	steps [][3]float64
}

func newPolynomials(dimension, degree int) polynomials {
	p := polynomials{dimension: dimension, degree: degree}
	for i := range degree + 1 {
		a := float64(2*i + 1)
		if dimension == 1 {
			p.norms = append(p.norms, math.Sqrt(a))
			continue
		}
		// These are the Jacobi polynomials with the exponents a and 0.
		for j := range degree + 1 - i {
			n := float64(j)
			s := 2*n + a
			below := 2 * n * (n + a) * (s - 2)
			p.norms = append(p.norms, math.Sqrt(a*float64(i+j+1)))
			p.steps = append(p.steps, [3]float64{(s - 1) * s * (s - 2) / below, (s - 1) * a * a / below, 2 * (n + a - 1) * (n - 1) * s / below})
		}
	}
	return p
}

func (p *polynomials) size() int { return len(p.norms) }

// at sets dst to the values at a point.
func (p *polynomials) at(dst []float64, point vector) {
	u, width, v := 2*point[0]+point[1]-1, 1-point[1], 2*point[1]-1
	legendre, before, k := 1.0, 0.0, 0
	for i := range p.degree + 1 {
		dst[k] = legendre * p.norms[k]
		k++
		for j, value, last := i, legendre, 0.0; p.dimension == 2 && j < p.degree; j, k = j+1, k+1 {
			s := &p.steps[k]
			value, last = (s[0]*v+s[1])*value-s[2]*last, value
			dst[k] = value * p.norms[k]
		}
		n := float64(i)
		legendre, before = ((2*n+1)*u*legendre-n*width*width*before)/(n+1), legendre
	}
}

// A table is a rule for the mean over the unit cell, with a row of the polynomials' values for each point.
type table struct {
	points  []vector
	weights []float64
	values  [][]float64
}

func (p *polynomials) tabulate(points []vector, weights []float64) table {
	t := table{points: points, weights: weights}
	for _, point := range points {
		row := make([]float64, p.size())
		p.at(row, point)
		t.values = append(t.values, row)
	}
	return t
}

// product returns the table of a Gauss rule with n points in each direction.
func (p *polynomials) product(n int) table {
	var points []vector
	var weights []float64
	along, across := gauss.Legendre(n), gauss.Rule{X: []float64{1}, W: []float64{0.5}}
	if p.dimension == 2 {
		across = gauss.Jacobi(n, 2)
	}
	for i, width := range across.X {
		for j, s := range along.X {
			points, weights = append(points, vector{width * s, 1 - width}), append(weights, 2*across.W[i]*along.W[j])
		}
	}
	return p.tabulate(points, weights)
}
