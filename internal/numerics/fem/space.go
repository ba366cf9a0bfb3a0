package fem

import (
	"slices"

	"example.com/subdiff/internal/numerics/discrete"
)

// Space is the continuous piecewise polynomials of a degree on a mesh. Its nodes
// are numbered as the cells reach them, so that neighbours stay close.
type Space struct {
	*Mesh
	// Outer lists the facets that only one cell has, and that are not periodic.
	Outer []Facet

	cell, facet element
	nodes       discrete.Points
	// cellNodes has cell.size nodes for each cell, and vertexNodes one for each vertex.
	cellNodes, vertexNodes []int
	// edges are listed as the cells reach them. Those from a vertex to higher ones are
	// chained, and lastEdge counts the edges up to the start of its chain.
	edges    []meshEdge
	lastEdge []int32
	// original is each node's own number, or that of the node that it is a periodic copy of.
	original []int
}

type meshEdge struct {
	low, high int32
	// first is the first node inside the edge. The others follow, towards its higher vertex.
	first int32
	// before counts the edges up to the next in the chain.
	before int32
	shared bool
}

// edge returns nil if no cell has the edge.
func (v *Space) edge(f Facet) *meshEdge {
	for k := v.lastEdge[f[0]]; k > 0; k = v.edges[k-1].before {
		if e := &v.edges[k-1]; int(e.high) == f[1] {
			return e
		}
	}
	return nil
}

// NewSpace returns the space of degree 1 to 8 on intervals, or 1 to 4 on triangles.
// With degree 1 all edges are straight.
func NewSpace(m *Mesh, degree int) *Space {
	if degree == 1 && m.Curved != nil {
		straight := *m
		straight.Curved, m = nil, &straight
	}
	v := &Space{Mesh: m}
	if m.Dimension() == 1 {
		v.cell, v.facet = line(degree), point
		v.numberIntervals(degree)
	} else {
		v.cell, v.facet = triangle(degree), line(degree)
		v.numberTriangles(degree)
	}
	v.glue()
	return v
}

func (v *Space) numberIntervals(degree int) {
	n := v.Cells()
	for e := range n {
		v.nodes.X = append(v.nodes.X, Divide(v.X[e], v.X[e+1], degree)[:degree]...)
		v.vertexNodes, v.cellNodes = append(v.vertexNodes, e*degree), append(v.cellNodes, e*degree, (e+1)*degree)
		for i := 1; i < degree; i++ {
			v.cellNodes = append(v.cellNodes, e*degree+i)
		}
	}
	v.nodes.X, v.vertexNodes = append(v.nodes.X, v.X[n]), append(v.vertexNodes, n*degree)
	v.Outer = []Facet{{0, 0}, {n, n}}
}

func (v *Space) numberTriangles(degree int) {
	v.vertexNodes, v.lastEdge = make([]int, len(v.X)), make([]int32, len(v.X))
	v.edges, v.cellNodes = make([]meshEdge, 0, len(v.X)+v.Cells()), make([]int, 0, v.cell.size*v.Cells())
	v.nodes = v.room(degree * degree * len(v.X))
	seen := make([]bool, len(v.X))
	for e := range v.Cells() {
		corners := v.corners(e)
		for _, a := range corners {
			if !seen[a] {
				seen[a], v.vertexNodes[a] = true, len(v.nodes.X)
				v.add(&v.nodes, v.X[a], v.Y[a])
			}
			v.cellNodes = append(v.cellNodes, v.vertexNodes[a])
		}
		for i, a := range corners {
			b := corners[(i+1)%3]
			if known := v.edge(Edge(a, b)); known != nil {
				known.shared = true
			} else {
				v.addEdge(Edge(a, b))
			}
			v.cellNodes = v.appendInside(v.cellNodes, [2]int{a, b})
		}
		for k := 3 * degree; k < v.cell.size; k++ {
			v.cellNodes = append(v.cellNodes, len(v.nodes.X))
			v.addImage(corners, v.cell.Node(k))
		}
	}
	for _, edge := range v.edges {
		if !edge.shared {
			v.Outer = append(v.Outer, Facet{int(edge.low), int(edge.high)})
		}
	}
}

// addEdge adds the nodes inside an edge.
func (v *Space) addEdge(edge Facet) {
	v.edges = append(v.edges, meshEdge{low: int32(edge[0]), high: int32(edge[1]), first: int32(len(v.nodes.X)), before: v.lastEdge[edge[0]]})
	v.lastEdge[edge[0]] = int32(len(v.edges))
	if _, curved := v.Curved[edge]; !curved && v.facet.Degree == 2 {
		v.add(&v.nodes, (v.X[edge[0]]+v.X[edge[1]])/2, (v.Y[edge[0]]+v.Y[edge[1]])/2)
		return
	}
	for k := 2; k < v.facet.size; k++ {
		v.addImage(edge[:], v.facet.Node(k))
	}
}

// addImage adds a node at a point of the unit simplex, in the edge or cell with the vertices.
func (v *Space) addImage(vertices []int, at [2]float64) {
	g := v.mapping(vertices)
	place := g.at(at).origin
	v.add(&v.nodes, place[0], place[1])
}

// room returns no points, with room for some.
func (m *Mesh) room(points int) (p discrete.Points) {
	if p.X = make([]float64, 0, points); m.Y != nil {
		p.Y = make([]float64, 0, points)
	}
	return p
}

// add appends a point, without y in one dimension.
func (m *Mesh) add(to *discrete.Points, x, y float64) {
	if to.X = append(to.X, x); m.Y != nil {
		to.Y = append(to.Y, y)
	}
}

// addNode appends the place of a node.
func (v *Space) addNode(to *discrete.Points, node int) {
	if to.X = append(to.X, v.nodes.X[node]); v.Y != nil {
		to.Y = append(to.Y, v.nodes.Y[node])
	}
}

// nodesAlong returns the nodes of a facet as those of an interval from its first end to its second.
func (v *Space) nodesAlong(ends [2]int) []int {
	return v.appendInside([]int{v.vertexNodes[ends[0]], v.vertexNodes[ends[1]]}, ends)[:v.facet.size]
}

// appendInside appends the nodes inside a facet, from its first end to its second.
func (v *Space) appendInside(nodes []int, ends [2]int) []int {
	if v.facet.size <= 2 {
		return nodes
	}
	before, first := len(nodes), int(v.edge(Edge(ends[0], ends[1])).first)
	for k := range v.facet.size - 2 {
		nodes = append(nodes, first+k)
	}
	if ends[0] > ends[1] {
		slices.Reverse(nodes[before:])
	}
	return nodes
}

func (v *Space) addSamples(to *discrete.Points, e element, vertices []int) {
	g := v.mapping(vertices)
	for q := range e.samples {
		x, y := g.image(e.samples[q].at)
		v.add(to, x, y)
	}
}

// SamplesPerCell returns the number of quadrature points in a cell.
func (v *Space) SamplesPerCell() int { return len(v.cell.samples) }

// Samples returns the quadrature points of the given cells, at which coefficients are taken.
func (v *Space) Samples(cells []int) discrete.Points {
	p := v.room(len(cells) * len(v.cell.samples))
	for _, e := range cells {
		v.addSamples(&p, v.cell, v.corners(e))
	}
	return p
}

// FacetSamples is [Space.Samples] for facets.
func (v *Space) FacetSamples(facets []Facet) (p discrete.Points) {
	for _, f := range facets {
		v.addSamples(&p, v.facet, f[:v.Dimension()])
	}
	return p
}
