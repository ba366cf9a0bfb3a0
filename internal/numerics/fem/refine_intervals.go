package fem

import (
	"math"
	"slices"
)

// sliver is the share of a cell's width within which a vertex moves to a point rather than gain a neighbour there.
const sliver = 0.125

// Subdivide returns a mesh of intervals in which cell e is 2^levels[e] times narrower, and which has a
// vertex at each of the points. Levels may be nil. A vertex that is very near a point moves there, unless it is pinned
// or ends the domain or a region. Subdivide also returns the vertices that are pinned from now on.
func (m *Mesh) Subdivide(levels []int, points []float64, pinned []int) (*Mesh, []int) {
	n, x, stays := m.Cells(), slices.Clone(m.X), m.landmarks()
	for _, v := range pinned {
		stays[v] = true
	}
	widths := make([]float64, n)
	for e := range widths {
		if widths[e] = x[e+1] - x[e]; levels != nil {
			widths[e] = math.Ldexp(widths[e], -levels[e])
		}
	}
	inside := m.locate(points, stays)
	for e, own := range inside {
		if len(own) > 0 && !stays[e] && own[0]-x[e] < sliver*min(widths[e-1], widths[e]) {
			x[e], stays[e], own = own[0], true, own[1:]
		}
		if last := len(own) - 1; last >= 0 && !stays[e+1] && x[e+1]-own[last] < sliver*min(widths[e], widths[e+1]) {
			x[e+1], stays[e+1], own = own[last], true, own[:last]
		}
		inside[e] = own
	}
	var vertices, pins []int
	var finer []float64
	for e := range n {
		vertices = append(vertices, len(finer))
		ends := slices.Concat(x[e:e+1], inside[e], x[e+1:e+2])
		for k, a := range ends[:len(ends)-1] {
			if k > 0 || stays[e] && e > 0 {
				pins = append(pins, len(finer))
			}
			// A piece may be wider than wanted by what its two ends have moved.
			parts := max(1, int(math.Ceil((ends[k+1]-a)/widths[e]-2*sliver)))
			finer = append(finer, Divide(a, ends[k+1], parts)[:parts]...)
		}
	}
	return m.renumbered(append(finer, x[n]), append(vertices, len(finer))), pins
}

// landmarks says of each vertex whether it has a name, or ends the domain or a region.
func (m *Mesh) landmarks() []bool {
	is := make([]bool, len(m.X))
	is[0], is[m.Cells()] = true, true
	for _, b := range m.Boundaries {
		for _, f := range b.Facets {
			is[f[0]] = true
		}
	}
	for _, r := range m.Regions {
		odd := make([]bool, len(is))
		for _, e := range r.Cells {
			odd[e], odd[e+1] = !odd[e], !odd[e+1]
		}
		for v := range is {
			is[v] = is[v] || odd[v]
		}
	}
	return is
}

// locate returns the points inside each cell, in order. Those within rounding of a vertex pin it instead.
func (m *Mesh) locate(points []float64, stays []bool) [][]float64 {
	n := m.Cells()
	inside, slack, last := make([][]float64, n), 1e-12*max(-m.X[0], m.X[n]), math.Inf(-1)
	for _, p := range slices.Sorted(slices.Values(points)) {
		v, _ := slices.BinarySearch(m.X, p)
		switch {
		case v == 0 || v > n:
		case min(m.X[v]-p, p-m.X[v-1]) <= slack:
			if p-m.X[v-1] < m.X[v]-p {
				v--
			}
			stays[v] = true
		case p-last > slack:
			inside[v-1], last = append(inside[v-1], p), p
		}
	}
	return inside
}

// renumbered returns the mesh of intervals on x, with what m says of its vertex v moved to vertices[v].
func (m *Mesh) renumbered(x []float64, vertices []int) *Mesh {
	finer := Interval(x)
	finer.Regions, finer.Boundaries = inherit(m.Regions, vertices), nil
	moved := func(f Facet) Facet { return Facet{vertices[f[0]], vertices[f[1]]} }
	for _, b := range m.Boundaries {
		own := Boundary{Names: b.Names}
		for _, f := range b.Facets {
			own.Facets = append(own.Facets, moved(f))
		}
		finer.Boundaries = append(finer.Boundaries, own)
	}
	for _, p := range m.Periodic {
		finer.Periodic = append(finer.Periodic, Pair{moved(p[0]), moved(p[1])})
	}
	return finer
}
