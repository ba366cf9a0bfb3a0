package cubature

import (
	"math"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
)

type vector = [2]float64

// between returns a + s(b − a).
func between(a, b vector, s float64) vector {
	return vector{a[0] + s*(b[0]-a[0]), a[1] + s*(b[1]-a[1])}
}

func minus(a, b vector) vector  { return vector{a[0] - b[0], a[1] - b[1]} }
func cross(a, b vector) float64 { return a[0]*b[1] - a[1]*b[0] }

// A cell maps (ξ, η) to origin + ξ sides[0] + η sides[1] + ξ² bends[0] + ξη bends[1] + η² bends[2].
type cell struct {
	origin vector
	sides  [2]vector
	bends  [3]vector
	curved bool
	// measure is that of the straight cell with the same corners.
	measure float64
}

func cellOf(op *discrete.Operator, degree, index int) cell {
	first := index * op.Cells.Size
	c := cell{origin: op.CellPlace(first)}
	c.sides[0] = minus(op.CellPlace(first+1), c.origin)
	if op.Dimension == 1 {
		c.measure = math.Abs(c.sides[0][0])
		return c
	}
	c.sides[1] = minus(op.CellPlace(first+2), c.origin)
	c.measure = math.Abs(cross(c.sides[0], c.sides[1])) / 2
	if !op.Cells.Curved || degree == 1 {
		return c
	}
	// Edge i adds λ_i λ_{i+1} bulges[i], and its first inner node lies at s along it.
	var bulges [3]vector
	s := 1 / float64(degree)
	for i := range bulges {
		node := op.CellPlace(first + 3 + i*(degree-1))
		off := minus(node, between(op.CellPlace(first+i), op.CellPlace(first+(i+1)%3), s))
		if math.Hypot(off[0], off[1]) > 0x1p-48*(math.Hypot(node[0], node[1])+math.Sqrt(c.measure)) {
			bulges[i], c.curved = vector{off[0] / (s * (1 - s)), off[1] / (s * (1 - s))}, true
		}
	}
	for d := range 2 {
		c.sides[0][d] += bulges[0][d]
		c.sides[1][d] += bulges[2][d]
		c.bends[0][d], c.bends[1][d], c.bends[2][d] = -bulges[0][d], bulges[1][d]-bulges[0][d]-bulges[2][d], -bulges[2][d]
	}
	return c
}

// bend returns the symmetric bilinear form of the map's quadratic part.
func (c *cell) bend(a, b vector, d int) float64 {
	return a[0]*b[0]*c.bends[0][d] + (a[0]*b[1]+a[1]*b[0])/2*c.bends[1][d] + a[1]*b[1]*c.bends[2][d]
}

func (c *cell) place(at vector) (p vector) {
	for d := range p {
		if p[d] = c.origin[d] + at[0]*c.sides[0][d] + at[1]*c.sides[1][d]; c.curved {
			p[d] += c.bend(at, at, d)
		}
	}
	return p
}

// slope returns the map's derivative along a step.
func (c *cell) slope(at, step vector) (v vector) {
	for d := range v {
		v[d] = step[0]*c.sides[0][d] + step[1]*c.sides[1][d] + 2*c.bend(at, step, d)
	}
	return v
}

// stretch returns the Jacobian's determinant, relative to that of the straight cell.
func (c *cell) stretch(at vector) float64 {
	if !c.curved {
		return 1
	}
	return math.Abs(cross(c.slope(at, vector{1, 0}), c.slope(at, vector{0, 1}))) / (2 * c.measure)
}

// arc returns the image of a segment.
func (c *cell) arc(from, to vector) formula.Arc {
	step := minus(to, from)
	return formula.Arc{c.place(from), c.slope(from, step), {c.bend(step, step, 0), c.bend(step, step, 1)}}
}

// A piece is a triangle within the unit triangle.
type piece [3]vector

// turned returns the piece with its corners renamed, so that corner k comes first.
func (p piece) turned(k int) piece { return piece{p[k], p[(k+1)%3], p[(k+2)%3]} }

// share returns its part of the unit triangle's area.
func (p piece) share() float64 { return math.Abs(cross(minus(p[1], p[0]), minus(p[2], p[0]))) }

func (p piece) quarters() []piece {
	a, b, c := between(p[0], p[1], 0.5), between(p[1], p[2], 0.5), between(p[2], p[0], 0.5)
	return []piece{{p[0], a, c}, {a, p[1], b}, {c, b, p[2]}, {b, c, a}}
}

// patch encloses the image of a piece by its Bézier points, and the paths that are parallel to its first edge.
func (c *cell) patch(p piece) formula.Patch {
	empty := formula.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
	box, change := [2]formula.Interval{empty, empty}, [2]formula.Interval{empty, empty}
	include := func(in *[2]formula.Interval, v vector) {
		for d := range v {
			in[d] = formula.Interval{Lo: min(in[d].Lo, v[d]), Hi: max(in[d].Hi, v[d])}
		}
	}
	for i, corner := range p {
		at := c.place(corner)
		include(&box, at)
		include(&change, c.slope(corner, minus(p[1], p[0])))
		if c.curved {
			v := c.slope(corner, minus(p[(i+1)%3], corner))
			include(&box, vector{at[0] + v[0]/2, at[1] + v[1]/2})
		}
	}
	return formula.Patch{X: box[0], Y: box[1], DX: change[0], DY: change[1]}
}
