package field

import (
	"cmp"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/plugins/sdk/artifact"
)

// An overlay is a quadrature rule on the intersections of two operators' cells. It is
// exact for the square of the difference of two functions, whether or not the meshes are nested.
// Curved cells are intersected by their tiles, and there it is not exact.
type overlay struct {
	// samples gives, for each operator, a function's values at the rule's points,
	// times the roots of the weights. The columns of a row are in no order.
	samples [2]csr.Matrix
	// shared is the part of the larger domain that the rule covers.
	shared float64

	places []Place
	shares []float64
}

// A tile is a simplex that makes up a cell, or a part of it.
type tile struct {
	simplex
	cell *Cell
}

// sliver is the part of a cell below which an intersection is put down to rounding.
const sliver = 1e-11

func newOverlay(a, b artifact.Operator) *overlay {
	o, degree := new(overlay), 0
	var tiles [2][]tile
	var sizes [2]float64
	for i, op := range []artifact.Operator{a, b} {
		for c := range Cells(op) {
			for _, s := range c.tiles() {
				tiles[i], sizes[i] = append(tiles[i], tile{s, &c}), sizes[i]+math.Abs(s.jacobian())
			}
		}
		o.samples[i] = csr.Matrix{Columns: op.Nodes(), Start: []int64{0}}
		degree = max(degree, Degree(op))
	}
	o.places, o.shares = UnitRule(a.Dimension, degree+1)
	index := newTree(tiles[1])
	for _, c := range tiles[0] {
		index.near(c.box(), func(d tile) {
			for _, piece := range intersect(c.simplex, d.simplex) {
				o.add(piece, [2]*Cell{c.cell, d.cell})
			}
		})
	}
	o.shared /= max(sizes[0], sizes[1])
	return o
}

// add puts the rule on a piece that lies in a cell of each operator.
func (o *overlay) add(piece simplex, cells [2]*Cell) {
	size := math.Abs(piece.jacobian())
	o.shared += size
	for i, c := range cells {
		m := &o.samples[i]
		for q, place := range o.places {
			r, _ := c.Local(piece.global(place))
			for k, node := range c.nodes {
				m.Index, m.Value = append(m.Index, node), append(m.Value, c.basis(k, math.Sqrt(size*o.shares[q]), r))
			}
			m.Start = append(m.Start, int64(len(m.Index)))
		}
	}
}

// intersect divides what two simplices have in common into intervals or triangles.
func intersect(c, d simplex) (pieces []simplex) {
	if math.Abs(d.jacobian()) < math.Abs(c.jacobian()) {
		c, d = d, c
	}
	least := sliver * math.Abs(c.jacobian())
	if !c.triangle {
		p, q := c.box(), d.box()
		if from, to := max(p.low[0], q.low[0]), min(p.high[0], q.high[0]); to-from > least {
			return []simplex{{corner: Place{from}, a: Place{to - from}, b: Place{0, 1}}}
		}
		return nil
	}
	// Sutherland and Hodgman: cut off where each barycentric coordinate of d is negative.
	polygon := c.corners()
	for side := range 3 {
		height := func(p Place) float64 {
			r := d.local(p)
			return [3]float64{1 - r[0] - r[1], r[0], r[1]}[side]
		}
		var kept []Place
		for i, p := range polygon {
			q := polygon[(i+1)%len(polygon)]
			from, to := height(p), height(q)
			if from >= 0 {
				kept = append(kept, p)
			}
			if (from >= 0) != (to >= 0) {
				s := from / (from - to)
				kept = append(kept, Place{p[0] + s*(q[0]-p[0]), p[1] + s*(q[1]-p[1])})
			}
		}
		polygon = kept
	}
	for i := 2; i < len(polygon); i++ {
		if piece := newTriangle(polygon[0], polygon[i-1], polygon[i]); math.Abs(piece.jacobian()) > least {
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

// corners gives an interval a third corner, at the height 1.
func (s simplex) corners() []Place {
	return []Place{s.corner, s.global(Place{1, 0}), s.global(Place{0, 1})}
}

type box struct{ low, high Place }

func (s simplex) box() box {
	b := box{s.corner, s.corner}
	for _, p := range s.corners() {
		b = b.with(box{p, p})
	}
	return b
}

func (b box) with(o box) box {
	return box{Place{min(b.low[0], o.low[0]), min(b.low[1], o.low[1])}, Place{max(b.high[0], o.high[0]), max(b.high[1], o.high[1])}}
}

// A tree finds tiles by their bounding boxes. A leaf has a tile, and any other node two halves.
type tree struct {
	box
	tile   tile
	halves []*tree
}

func newTree(tiles []tile) *tree {
	leaves := make([]*tree, len(tiles))
	for i, c := range tiles {
		leaves[i] = &tree{box: c.box(), tile: c}
	}
	return join(leaves)
}

func join(leaves []*tree) *tree {
	switch len(leaves) {
	case 0:
		return new(tree)
	case 1:
		return leaves[0]
	}
	t, axis := &tree{box: leaves[0].box}, 0
	for _, leaf := range leaves {
		t.box = t.with(leaf.box)
	}
	if leaves[0].tile.triangle && t.high[1]-t.low[1] > t.high[0]-t.low[0] {
		axis = 1
	}
	slices.SortFunc(leaves, func(a, b *tree) int { return cmp.Compare(a.low[axis]+a.high[axis], b.low[axis]+b.high[axis]) })
	t.halves = []*tree{join(leaves[:len(leaves)/2]), join(leaves[len(leaves)/2:])}
	return t
}

// near visits the tiles whose boxes overlap b.
func (t *tree) near(b box, visit func(tile)) {
	if t.high[0] <= b.low[0] || b.high[0] <= t.low[0] || t.high[1] <= b.low[1] || b.high[1] <= t.low[1] {
		return
	}
	if t.tile.cell != nil {
		visit(t.tile)
	}
	for _, half := range t.halves {
		half.near(b, visit)
	}
}
