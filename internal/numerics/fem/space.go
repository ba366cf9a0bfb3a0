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
	// edgeNodes has the first node inside each edge. The others follow, towards its higher vertex.
	edgeNodes map[Facet]int
	// original is each node's own number, or that of the node that it is a periodic copy of.
	original []int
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
	v.vertexNodes, v.edgeNodes = make([]int, len(v.X)), make(map[Facet]int, len(v.X)+v.Cells())
	seen, lone := make([]bool, len(v.X)), map[Facet]bool{}
	var edges []Facet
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
			edge := Edge(a, b)
			if _, known := v.edgeNodes[edge]; known {
				delete(lone, edge)
			} else {
				lone[edge], edges = true, append(edges, edge)
				v.addEdge(edge)
			}
			v.cellNodes = append(v.cellNodes, v.nodesAlong([2]int{a, b})[2:]...)
		}
		for k := 3 * degree; k < v.cell.size; k++ {
			v.cellNodes = append(v.cellNodes, len(v.nodes.X))
			v.addImage(corners, v.cell.Node(k))
		}
	}
	for _, edge := range edges {
		if lone[edge] {
			v.Outer = append(v.Outer, edge)
		}
	}
}

// addEdge adds the nodes inside an edge.
func (v *Space) addEdge(edge Facet) {
	v.edgeNodes[edge] = len(v.nodes.X)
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
	nodes, first := []int{v.vertexNodes[ends[0]], v.vertexNodes[ends[1]]}, v.edgeNodes[Edge(ends[0], ends[1])]
	for k := range v.facet.size - 2 {
		nodes = append(nodes, first+k)
	}
	if ends[0] > ends[1] {
		slices.Reverse(nodes[2:])
	}
	return nodes[:v.facet.size]
}

func (v *Space) addSamples(to *discrete.Points, e element, vertices []int) {
	g := v.mapping(vertices)
	for _, q := range e.samples {
		place := g.at(q.at).origin
		v.add(to, place[0], place[1])
	}
}

// SamplesPerCell returns the number of quadrature points in a cell.
func (v *Space) SamplesPerCell() int { return len(v.cell.samples) }

// Samples returns the quadrature points of the given cells, at which coefficients are taken.
func (v *Space) Samples(cells []int) (p discrete.Points) {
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
