package probe

import (
	"math"

	"example.com/subdiff/internal/numerics/lagrange"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A place is (x, y) in space, or (ξ, η) in the unit interval or triangle. In one
// dimension its second entry is 0.
type place [2]float64

func placeOf(points artifact.Points, node int64) (p place) {
	if p[0] = points.X[node]; points.Y != nil {
		p[1] = points.Y[node]
	}
	return p
}

// A cell is the image of the unit interval or triangle under corner + ξ a + η b.
type cell struct {
	nodes        []int64
	triangle     bool
	corner, a, b place
}

func newCell(op artifact.Operator, nodes []int64) cell {
	c := cell{nodes: nodes, triangle: op.Dimension == 2, corner: placeOf(op.Points, nodes[0]), b: place{0, 1}}
	edge := func(k int) place {
		p := placeOf(op.Points, nodes[k])
		return place{p[0] - c.corner[0], p[1] - c.corner[1]}
	}
	if c.a = edge(1); c.triangle {
		c.b = edge(2)
	}
	return c
}

func (c cell) jacobian() float64 { return c.a[0]*c.b[1] - c.a[1]*c.b[0] }

func (c cell) global(r place) place {
	return place{c.corner[0] + r[0]*c.a[0] + r[1]*c.b[0], c.corner[1] + r[0]*c.a[1] + r[1]*c.b[1]}
}

// local inverts global. The depth is the least barycentric coordinate, which is negative outside.
func (c cell) local(p place) (r place, depth float64) {
	x, y := p[0]-c.corner[0], p[1]-c.corner[1]
	r = place{(x*c.b[1] - y*c.b[0]) / c.jacobian(), (y*c.a[0] - x*c.a[1]) / c.jacobian()}
	if depth = math.Min(r[0], 1-r[0]-r[1]); c.triangle {
		depth = math.Min(depth, r[1])
	}
	return r, depth
}

// intervals has the bases of [artifact.Cells] by their number of nodes.
var intervals = [...]lagrange.Basis{2: {0, 1}, 3: {0, 1, 0.5}, 4: {0, 1, 1. / 3, 2. / 3}}

// addBasis adds scale times the value of each basis function at r to its node's weight.
func (c cell) addBasis(weights []float64, scale float64, r place) {
	l := [3]float64{1 - r[0] - r[1], r[0], r[1]}
	for k, node := range c.nodes {
		switch {
		case !c.triangle:
			weights[node] += scale * intervals[len(c.nodes)].Value(k, r[0])
		case len(c.nodes) == 3:
			weights[node] += scale * l[k]
		case k < 3:
			weights[node] += scale * l[k] * (2*l[k] - 1)
		default:
			weights[node] += scale * 4 * l[k-3] * l[(k-2)%3]
		}
	}
}
