package fem

import (
	"maps"
	"math"
	"slices"
)

// LongestFirst returns the mesh with each triangle's corners rotated, so that its first edge is its longest.
func (m *Mesh) LongestFirst() *Mesh {
	rotated := *m
	rotated.Corners = make([]int, 0, len(m.Corners))
	for c := range slices.Chunk(m.Corners, 3) {
		first := 0
		for i := range c {
			if m.length(c[i], c[(i+1)%3]) > m.length(c[first], c[(first+1)%3]) {
				first = i
			}
		}
		rotated.Corners = append(append(rotated.Corners, c[first:]...), c[:first]...)
	}
	return &rotated
}

// Bisect returns a conforming mesh in which triangle e is bisected at least levels[e] times, or nil
// if that has more than most cells. It is newest-vertex bisection: a triangle is cut through its
// first edge, and its halves list the new vertex last. So its descendants have at most four shapes.
func (m *Mesh) Bisect(levels []int, most int) *Mesh {
	for slices.Max(levels) > 0 {
		if m, levels = m.bisectOnce(levels); m.Cells() > most {
			return nil
		}
	}
	return m
}

// edgesToCut returns the first edges of the cells with a level, and those that must be cut with them:
// the first edge of any cell that has such an edge, and the edge that is glued to one.
func (m *Mesh) edgesToCut(levels []int) (cut []Facet) {
	// With an edge go at most two others, which are those of its two sides.
	type pair struct {
		with  [2]Facet
		count int
	}
	needs, taken := make(map[Facet]pair, 2*m.Cells()), map[Facet]bool{}
	link := func(from, to Facet) {
		if p := needs[from]; p.count < len(p.with) {
			p.with[p.count] = to
			needs[from] = pair{p.with, p.count + 1}
		}
	}
	take := func(f Facet) {
		if !taken[f] {
			taken[f], cut = true, append(cut, f)
		}
	}
	for e, level := range levels {
		c := m.corners(e)
		first := Edge(c[0], c[1])
		link(Edge(c[1], c[2]), first)
		link(Edge(c[2], c[0]), first)
		if level > 0 {
			take(first)
		}
	}
	for _, p := range m.Periodic {
		f, g := Edge(p[0][0], p[0][1]), Edge(p[1][0], p[1][1])
		link(f, g)
		link(g, f)
	}
	for i := 0; i < len(cut); i++ {
		p := needs[cut[i]]
		for _, f := range p.with[:p.count] {
			take(f)
		}
	}
	return cut
}

// bisection is a finer mesh in the making.
type bisection struct {
	*Mesh
	// middles has the new vertex on each edge that is cut, and levels what is left to do for each new cell.
	middles map[Facet]int
	levels  []int
}

// bisectOnce cuts each edge at most once, and returns the levels that are left.
func (m *Mesh) bisectOnce(levels []int) (*Mesh, []int) {
	cut := m.edgesToCut(levels)
	b := bisection{Mesh: &Mesh{Curved: maps.Clone(m.Curved)}, middles: make(map[Facet]int, len(cut))}
	b.X, b.Y = slices.Clone(m.X), slices.Clone(m.Y)
	for _, f := range cut {
		b.addMiddle(f)
	}
	first := make([]int, 0, len(levels)+1)
	for e, level := range levels {
		first = append(first, b.Cells())
		b.addTriangle([3]int(m.corners(e)), level)
	}
	for _, f := range cut {
		delete(b.Curved, f)
	}
	b.Regions = inherit(m.Regions, append(first, b.Cells()))
	for _, side := range m.Boundaries {
		own := Boundary{Names: side.Names}
		for _, f := range side.Facets {
			if v, halved := b.middles[f]; halved {
				own.Facets, f = append(own.Facets, Edge(f[0], v)), Edge(v, f[1])
			}
			own.Facets = append(own.Facets, f)
		}
		b.Boundaries = append(b.Boundaries, own)
	}
	for _, p := range m.Periodic {
		if v, halved := b.middles[Edge(p[0][0], p[0][1])]; halved {
			w := b.middles[Edge(p[1][0], p[1][1])]
			b.Periodic, p = append(b.Periodic, Pair{{p[0][0], v}, {p[1][0], w}}), Pair{{v, p[0][1]}, {w, p[1][1]}}
		}
		b.Periodic = append(b.Periodic, p)
	}
	return b.Mesh, b.levels
}

// offChord returns the middle of the straight line between two vertices, moved by an offset.
func (m *Mesh) offChord(a, b int, offset [2]float64) [2]float64 {
	return [2]float64{(m.X[a]+m.X[b])/2 + offset[0], (m.Y[a]+m.Y[b])/2 + offset[1]}
}

// sag returns the offset of an edge's middle from that of its chord.
func (m *Mesh) sag(a, b int) (offset [2]float64) {
	if middle, curved := m.Curved[Edge(a, b)]; curved {
		chord := m.offChord(a, b, offset)
		return [2]float64{middle[0] - chord[0], middle[1] - chord[1]}
	}
	return offset
}

// addMiddle adds the vertex in the middle of an edge. The halves of a parabola have a quarter of its sag.
func (b *bisection) addMiddle(f Facet) {
	v, sag := len(b.X), b.sag(f[0], f[1])
	p := b.offChord(f[0], f[1], sag)
	b.middles[f], b.X, b.Y = v, append(b.X, p[0]), append(b.Y, p[1])
	if sag != [2]float64{} {
		for _, end := range f {
			b.Curved[Edge(end, v)] = b.offChord(end, v, [2]float64{sag[0] / 4, sag[1] / 4})
		}
	}
}

func (b *bisection) addTriangle(c [3]int, level int) {
	v, halved := b.middles[Edge(c[0], c[1])]
	if !halved {
		b.Corners, b.levels = append(b.Corners, c[:]...), append(b.levels, level)
		return
	}
	if len(b.Curved) > 0 {
		b.bend(c, v)
	}
	b.addTriangle([3]int{c[2], c[0], v}, level-1)
	b.addTriangle([3]int{c[1], c[2], v}, level-1)
}

// bend makes the edge from a triangle's last corner to the middle v of its first edge follow
// the triangle's quadratic map, if that is so far from linear that a straight edge might fold a descendant.
func (b *bisection) bend(c [3]int, v int) {
	const slight = 0.02 // of the least height
	base, left, right := b.sag(c[0], c[1]), b.sag(c[0], c[2]), b.sag(c[1], c[2])
	p, q, r := b.vertex(c[0]), b.vertex(c[1]), b.vertex(c[2])
	height := math.Abs((q[0]-p[0])*(r[1]-p[1])-(q[1]-p[1])*(r[0]-p[0])) / max(b.length(c[0], c[1]), b.length(c[0], c[2]), b.length(c[1], c[2]))
	if max(math.Hypot(base[0], base[1]), math.Hypot(left[0], left[1]), math.Hypot(right[0], right[1])) > slight*height {
		b.Curved[Edge(c[2], v)] = b.offChord(c[2], v, [2]float64{(left[0]+right[0])/2 - base[0]/4, (left[1]+right[1])/2 - base[1]/4})
	}
}
