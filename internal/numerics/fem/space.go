package fem

import "example.com/subdiff/internal/numerics/discrete"

// Space is the continuous piecewise polynomials of a degree on a mesh. Its nodes
// are numbered as the cells reach them, so that neighbours stay close.
type Space struct {
	*Mesh
	// Outer lists the facets that only one cell has.
	Outer []Facet

	cell, facet element
	nodes       discrete.Points
	// cellNodes has cell.size nodes for each cell, and vertexNodes one for each vertex.
	cellNodes, vertexNodes []int
	// middles has the node in the middle of each edge, if the degree is 2.
	middles map[Facet]int
}

// NewSpace returns the space of degree 1 to 3 on intervals, or 1 or 2 on triangles.
func NewSpace(m *Mesh, degree int) *Space {
	v := &Space{Mesh: m}
	if m.Dimension() == 1 {
		v.cell, v.facet = line(degree), point
		v.numberIntervals(degree)
	} else {
		v.cell, v.facet = triangle(degree), line(degree)
		v.numberTriangles(degree)
	}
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
	v.vertexNodes, v.middles = make([]int, len(v.X)), make(map[Facet]int, len(v.X)+v.Cells())
	between := func(a, b int) int {
		v.add(&v.nodes, (v.X[a]+v.X[b])/2, (v.Y[a]+v.Y[b])/2)
		return len(v.nodes.X) - 1
	}
	seen, lone := make([]bool, len(v.X)), map[Facet]bool{}
	var edges []Facet
	for e := range v.Cells() {
		corners := v.corners(e)
		for _, a := range corners {
			if !seen[a] {
				seen[a], v.vertexNodes[a] = true, between(a, a)
			}
			v.cellNodes = append(v.cellNodes, v.vertexNodes[a])
		}
		for i, a := range corners {
			edge := Edge(a, corners[(i+1)%3])
			middle, known := v.middles[edge]
			if known {
				delete(lone, edge)
			} else {
				if degree == 2 {
					middle = between(edge[0], edge[1])
				}
				v.middles[edge], lone[edge], edges = middle, true, append(edges, edge)
			}
			if degree == 2 {
				v.cellNodes = append(v.cellNodes, middle)
			}
		}
	}
	for _, edge := range edges {
		if lone[edge] {
			v.Outer = append(v.Outer, edge)
		}
	}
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

func (v *Space) facetNodes(f Facet) []int {
	return []int{v.vertexNodes[f[0]], v.vertexNodes[f[1]], v.middles[f]}[:v.facet.size]
}

func (v *Space) addSamples(to *discrete.Points, e element, vertices []int) {
	s := v.simplex(vertices)
	for _, q := range e.samples {
		x, y := s.place(q.at)
		v.add(to, x, y)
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
