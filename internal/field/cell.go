package field

import (
	"iter"
	"math"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/gauss"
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

// cellPlace returns where an entry of the operator's Cells.Nodes is, as its cell sees it.
func cellPlace(op *artifact.Operator, entry int) Place {
	if op.Cells.Places.X != nil {
		return PlaceOf(op.Cells.Places, int64(entry))
	}
	return PlaceOf(op.Points, op.Cells.Nodes[entry])
}

func (p Place) minus(q Place) Place { return Place{p[0] - q[0], p[1] - q[1]} }

func (p Place) length() float64 { return math.Hypot(p[0], p[1]) }

// A simplex is the image of the unit interval or triangle under corner + ξ a + η b.
type simplex struct {
	triangle     bool
	corner, a, b Place
}

func newTriangle(o, p, q Place) simplex { return simplex{true, o, p.minus(o), q.minus(o)} }

// jacobian returns the determinant of the map, which is negative if the corners go clockwise.
func (s simplex) jacobian() float64 { return s.a[0]*s.b[1] - s.a[1]*s.b[0] }

func (s simplex) global(r Place) Place {
	return Place{s.corner[0] + r[0]*s.a[0] + r[1]*s.b[0], s.corner[1] + r[0]*s.a[1] + r[1]*s.b[1]}
}

func (s simplex) local(p Place) Place {
	x, y := p[0]-s.corner[0], p[1]-s.corner[1]
	return Place{(x*s.b[1] - y*s.b[0]) / s.jacobian(), (y*s.a[0] - x*s.a[1]) / s.jacobian()}
}

// A Cell is an element: the simplex of its corners, which its other nodes may bend.
type Cell struct {
	simplex
	nodes []int64
	shape *fem.Shape
	// bends is how far each node is from its place in the simplex, or nil if the cell is straight.
	bends []Place
}

// Cells yields the operator's cells in order.
func Cells(op artifact.Operator) iter.Seq[Cell] {
	size := op.Cells.Size
	shape := fem.ShapeOf(op.Dimension, size)
	return func(yield func(Cell) bool) {
		for first := 0; first < len(op.Cells.Nodes); first += size {
			c, at := Cell{nodes: op.Cells.Nodes[first:][:size], shape: shape}, func(k int) Place { return cellPlace(&op, first+k) }
			if c.simplex = (simplex{corner: at(0), a: at(1).minus(at(0)), b: Place{0, 1}}); op.Dimension == 2 {
				c.simplex = newTriangle(at(0), at(1), at(2))
			}
			if op.Cells.Curved {
				c.bend(at)
			}
			if !yield(c) {
				return
			}
		}
	}
}

// Jacobian returns the determinant of the map at r, which is negative if the corners go clockwise.
func (c Cell) Jacobian(r Place) float64 { return c.tangent(r).jacobian() }

// Global returns the image of r.
func (c Cell) Global(r Place) Place {
	p := c.global(r)
	for k, bend := range c.bends {
		value := c.shape.Value(k, r)
		p = Place{p[0] + value*bend[0], p[1] + value*bend[1]}
	}
	return p
}

// Local inverts Global. The depth is the least barycentric coordinate, which is negative outside.
func (c Cell) Local(p Place) (r Place, depth float64) {
	if r = c.local(p); c.Curved() {
		return c.unbend(p, r)
	}
	return r, c.depth(r)
}

func (s simplex) depth(r Place) float64 {
	if s.triangle {
		return min(r[0], r[1], 1-r[0]-r[1])
	}
	return min(r[0], 1-r[0]-r[1])
}

// Value returns the function with the nodal values u at r.
func (c Cell) Value(u []float64, r Place) (sum float64) {
	for k, node := range c.nodes {
		sum += c.shape.Value(k, r) * u[node]
	}
	return sum
}

// AddBasis adds scale times the value of each basis function at r to its node's weight.
func (c Cell) AddBasis(weights []float64, scale float64, r Place) {
	for k, node := range c.nodes {
		weights[node] += c.basis(k, scale, r)
	}
}

// basis returns scale times the value at r of the basis function of the cell's node k.
func (c Cell) basis(k int, scale float64, r Place) float64 {
	if !c.triangle || c.shape.Degree != 2 {
		return scale * c.shape.Value(k, r)
	}
	// The commonest case is written out.
	l := [3]float64{1 - r[0] - r[1], r[0], r[1]}
	if k < 3 {
		return scale * l[k] * (2*l[k] - 1)
	}
	return scale * 4 * l[k-3] * l[(k-2)%3]
}

// Degree returns the degree of an operator's cells.
func Degree(op artifact.Operator) int { return fem.ShapeOf(op.Dimension, op.Cells.Size).Degree }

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
