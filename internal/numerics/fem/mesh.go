package fem

import "example.com/subdiff/internal/numerics/discrete"

// Mesh is a conforming mesh of intervals or triangles.
type Mesh struct {
	// Points are the vertices. Y is nil in one dimension.
	discrete.Points
	// Corners has two vertices for each interval, from left to right, or three for each triangle.
	Corners    []int
	Regions    []Region
	Boundaries []Boundary
	// Curved has the middle node of each edge that is not straight. The edge is the parabola
	// through its ends at s = 0 and 1, and this point at s = 1/2.
	Curved map[Facet][2]float64
	// Periodic lists the outer facets that are glued together. Each side keeps its own vertices.
	Periodic []Pair
}

// Pair is two facets that are one: vertex Pair[0][k] is glued to vertex Pair[1][k].
// Unlike a [Facet], either may have its higher vertex first. In one dimension each is a vertex, twice.
type Pair [2][2]int

// Region is a named set of cells.
type Region struct {
	// Names has the usual name first, and then any other.
	Names []string
	Cells []int
}

// Boundary is a named set of facets. They may lie inside the domain.
type Boundary struct {
	Names  []string
	Facets []Facet
}

// Facet is an edge by its vertices, the lower first. In one dimension it is a vertex, twice.
type Facet [2]int

// Edge returns the facet between two vertices.
func Edge(a, b int) Facet { return Facet{min(a, b), max(a, b)} }

// Dimension returns 1 or 2.
func (m *Mesh) Dimension() int {
	if m.Y == nil {
		return 1
	}
	return 2
}

// Cells returns the number of cells.
func (m *Mesh) Cells() int { return len(m.Corners) / (m.Dimension() + 1) }

func (m *Mesh) corners(cell int) []int {
	size := m.Dimension() + 1
	return m.Corners[cell*size:][:size]
}

// Divide returns the ends of n equal parts of [a, b].
func Divide(a, b float64, n int) []float64 {
	x := make([]float64, n+1)
	for i := range x {
		x[i] = a + (b-a)*(float64(i)/float64(n))
	}
	x[n] = b
	return x
}

// Interval returns the mesh with the increasing vertices x, and the boundaries left and right.
func Interval(x []float64) *Mesh {
	n := len(x) - 1
	m := &Mesh{Points: discrete.Points{X: x}, Boundaries: []Boundary{
		{[]string{"left"}, []Facet{{0, 0}}}, {[]string{"right"}, []Facet{{n, n}}},
	}}
	for i := range n {
		m.Corners = append(m.Corners, i, i+1)
	}
	return m
}

// Rectangle returns the grid x × y with each box cut along its rising diagonal,
// and the boundaries left, right, bottom and top.
func Rectangle(x, y []float64) *Mesh {
	m, nx, ny := &Mesh{}, len(x)-1, len(y)-1
	for _, yj := range y {
		for _, xi := range x {
			m.X, m.Y = append(m.X, xi), append(m.Y, yj)
		}
	}
	up := nx + 1
	m.Corners = make([]int, 0, 6*nx*ny)
	for j := range ny {
		for i := range nx {
			v := j*up + i
			m.Corners = append(m.Corners, v, v+1, v+up+1, v, v+up+1, v+up)
		}
	}
	side := func(name string, first, stride, edges int) Boundary {
		b := Boundary{Names: []string{name}}
		for k := range edges {
			b.Facets = append(b.Facets, Edge(first+k*stride, first+(k+1)*stride))
		}
		return b
	}
	m.Boundaries = []Boundary{side("left", 0, up, ny), side("right", nx, up, ny), side("bottom", 0, 1, nx), side("top", ny*up, 1, nx)}
	return m
}
