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
type overlay struct {
	// samples gives, for each operator, a function's values at the rule's points,
	// times the roots of the weights. The columns of a row are in no order.
	samples [2]csr.Matrix
	// shared is the part of the larger domain that the rule covers.
	shared float64

	places []Place
	shares []float64
}

// sliver is the part of a cell below which an intersection is put down to rounding.
const sliver = 1e-11

func newOverlay(a, b artifact.Operator) *overlay {
	o, degree := new(overlay), 0
	var cells [2][]Cell
	var sizes [2]float64
	for i, op := range []artifact.Operator{a, b} {
		for nodes := range slices.Chunk(op.Cells.Nodes, op.Cells.Size) {
			c := NewCell(op, nodes)
			cells[i], sizes[i] = append(cells[i], c), sizes[i]+math.Abs(c.Jacobian())
		}
		o.samples[i] = csr.Matrix{Columns: op.Nodes(), Start: []int64{0}}
		degree = max(degree, []int{1: op.Cells.Size - 1, 2: op.Cells.Size / 3}[op.Dimension])
	}
	o.places, o.shares = UnitRule(a.Dimension, degree+1)
	index := newTree(cells[1])
	for _, c := range cells[0] {
		index.near(c.box(), func(d Cell) {
			for _, piece := range intersect(c, d) {
				o.add(piece, [2]Cell{c, d})
			}
		})
	}
	o.shared /= max(sizes[0], sizes[1])
	return o
}

// add puts the rule on a piece that lies in a cell of each operator.
func (o *overlay) add(piece Cell, cells [2]Cell) {
	size := math.Abs(piece.Jacobian())
	o.shared += size
	for i, c := range cells {
		m := &o.samples[i]
		for q, place := range o.places {
			r, _ := c.Local(piece.Global(place))
			for k, node := range c.nodes {
				m.Index, m.Value = append(m.Index, node), append(m.Value, c.basis(k, math.Sqrt(size*o.shares[q]), r))
			}
			m.Start = append(m.Start, int64(len(m.Index)))
		}
	}
}

// intersect divides what two cells have in common into intervals or triangles.
func intersect(c, d Cell) (pieces []Cell) {
	if math.Abs(d.Jacobian()) < math.Abs(c.Jacobian()) {
		c, d = d, c
	}
	least := sliver * math.Abs(c.Jacobian())
	if !c.triangle {
		p, q := c.box(), d.box()
		if from, to := max(p.low[0], q.low[0]), min(p.high[0], q.high[0]); to-from > least {
			return []Cell{{corner: Place{from}, a: Place{to - from}, b: Place{0, 1}}}
		}
		return nil
	}
	// Sutherland and Hodgman: cut off where each barycentric coordinate of d is negative.
	polygon := c.corners()
	for side := range 3 {
		height := func(p Place) float64 {
			r, _ := d.Local(p)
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
		o, p, q := polygon[0], polygon[i-1], polygon[i]
		if piece := (Cell{triangle: true, corner: o, a: Place{p[0] - o[0], p[1] - o[1]}, b: Place{q[0] - o[0], q[1] - o[1]}}); math.Abs(piece.Jacobian()) > least {
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

// corners gives an interval a third corner, at the height 1.
func (c Cell) corners() []Place {
	return []Place{c.corner, c.Global(Place{1, 0}), c.Global(Place{0, 1})}
}

type box struct{ low, high Place }

func (c Cell) box() box {
	b := box{c.corner, c.corner}
	for _, p := range c.corners() {
		b = b.with(box{p, p})
	}
	return b
}

func (b box) with(o box) box {
	return box{Place{min(b.low[0], o.low[0]), min(b.low[1], o.low[1])}, Place{max(b.high[0], o.high[0]), max(b.high[1], o.high[1])}}
}

// A tree finds cells by their bounding boxes. A leaf has a cell, and any other node two halves.
type tree struct {
	box
	cell   Cell
	halves []*tree
}

func newTree(cells []Cell) *tree {
	leaves := make([]*tree, len(cells))
	for i, c := range cells {
		leaves[i] = &tree{box: c.box(), cell: c}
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
	if leaves[0].cell.triangle && t.high[1]-t.low[1] > t.high[0]-t.low[0] {
		axis = 1
	}
	slices.SortFunc(leaves, func(a, b *tree) int { return cmp.Compare(a.low[axis]+a.high[axis], b.low[axis]+b.high[axis]) })
	t.halves = []*tree{join(leaves[:len(leaves)/2]), join(leaves[len(leaves)/2:])}
	return t
}

// near visits the cells whose boxes overlap b.
func (t *tree) near(b box, visit func(Cell)) {
	if t.high[0] <= b.low[0] || b.high[0] <= t.low[0] || t.high[1] <= b.low[1] || b.high[1] <= t.low[1] {
		return
	}
	if t.cell.nodes != nil {
		visit(t.cell)
	}
	for _, half := range t.halves {
		half.near(b, visit)
	}
}
