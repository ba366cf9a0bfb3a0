package field

import (
	"math"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/lagrange"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A Place is (x, y) in space, or (ξ, η) in the unit interval or triangle. In one
// dimension its second entry is 0.
type Place [2]float64

// PlaceOf returns where a node is.
func PlaceOf(points artifact.Points, node int64) (p Place) {
	if p[0] = points.X[node]; points.Y != nil {
		p[1] = points.Y[node]
	}
	return p
}

// A Cell is the image of the unit interval or triangle under corner + ξ a + η b.
type Cell struct {
	nodes        []int64
	triangle     bool
	corner, a, b Place
}

// NewCell returns the operator's cell that has the nodes.
func NewCell(op artifact.Operator, nodes []int64) Cell {
	c := Cell{nodes: nodes, triangle: op.Dimension == 2, corner: PlaceOf(op.Points, nodes[0]), b: Place{0, 1}}
	edge := func(k int) Place {
		p := PlaceOf(op.Points, nodes[k])
		return Place{p[0] - c.corner[0], p[1] - c.corner[1]}
	}
	if c.a = edge(1); c.triangle {
		c.b = edge(2)
	}
	return c
}

// Jacobian returns the determinant of the map, which is negative if the corners go clockwise.
func (c Cell) Jacobian() float64 { return c.a[0]*c.b[1] - c.a[1]*c.b[0] }

// Global returns the image of r.
func (c Cell) Global(r Place) Place {
	return Place{c.corner[0] + r[0]*c.a[0] + r[1]*c.b[0], c.corner[1] + r[0]*c.a[1] + r[1]*c.b[1]}
}

// Local inverts Global. The depth is the least barycentric coordinate, which is negative outside.
func (c Cell) Local(p Place) (r Place, depth float64) {
	x, y := p[0]-c.corner[0], p[1]-c.corner[1]
	r = Place{(x*c.b[1] - y*c.b[0]) / c.Jacobian(), (y*c.a[0] - x*c.a[1]) / c.Jacobian()}
	if depth = math.Min(r[0], 1-r[0]-r[1]); c.triangle {
		depth = math.Min(depth, r[1])
	}
	return r, depth
}

// intervals has the bases of [artifact.Cells] by their number of nodes.
var intervals = [...]lagrange.Basis{2: {0, 1}, 3: {0, 1, 0.5}, 4: {0, 1, 1. / 3, 2. / 3}}

// AddBasis adds scale times the value of each basis function at r to its node's weight.
func (c Cell) AddBasis(weights []float64, scale float64, r Place) {
	for k, node := range c.nodes {
		weights[node] += c.basis(k, scale, r)
	}
}

// basis returns scale times the value at r of the basis function of the cell's node k.
func (c Cell) basis(k int, scale float64, r Place) float64 {
	switch l := [3]float64{1 - r[0] - r[1], r[0], r[1]}; {
	case !c.triangle:
		return scale * intervals[len(c.nodes)].Value(k, r[0])
	case len(c.nodes) == 3:
		return scale * l[k]
	case k < 3:
		return scale * l[k] * (2*l[k] - 1)
	default:
		return scale * 4 * l[k-3] * l[(k-2)%3]
	}
}

// UnitRule returns the Gauss rule of n points and degree 2n − 1 on the unit interval,
// or its collapsed square, of degree 2n − 2, on the unit triangle.
func UnitRule(dimension, n int) (places []Place, shares []float64) {
	rule := gauss.Legendre(n)
	for i, xi := range rule.X {
		if dimension == 1 {
			places, shares = append(places, Place{xi}), append(shares, rule.W[i])
			continue
		}
		for j, s := range rule.X {
			places, shares = append(places, Place{xi, (1 - xi) * s}), append(shares, rule.W[i]*rule.W[j]*(1-xi))
		}
	}
	return places, shares
}
