package fem

import "example.com/subdiff/internal/numerics/lagrange"

// The highest degrees on intervals and on triangles.
const (
	maxLineDegree     = 8
	maxTriangleDegree = 4
)

// Shape is the Lagrange basis of a degree on the unit interval or triangle, in the order of [discrete.Cells].
type Shape struct {
	Degree int
	// lattice has the barycentric coordinates of the nodes, times the degree.
	lattice [][3]int
	// line is nil on a triangle.
	line lagrange.Basis
}

// shapes lists them by dimension.
var shapes = func() (all [3][]*Shape) {
	for degree := 1; degree <= maxLineDegree; degree++ {
		all[1] = append(all[1], lineShape(degree))
	}
	for degree := 1; degree <= maxTriangleDegree; degree++ {
		all[2] = append(all[2], &Shape{Degree: degree, lattice: rings(degree, 0)})
	}
	return all
}()

// ShapeOf returns the shape with so many nodes, or nil if there is none.
func ShapeOf(dimension, size int) *Shape {
	for _, s := range shapes[dimension] {
		if len(s.lattice) == size {
			return s
		}
	}
	return nil
}

func lineShape(degree int) *Shape {
	s := &Shape{degree, [][3]int{{degree, 0}, {0, degree}}, lagrange.Basis{0, 1}}
	for i := 1; i < degree; i++ {
		s.lattice, s.line = append(s.lattice, [3]int{degree - i, i}), append(s.line, float64(i)/float64(degree))
	}
	return s
}

// rings lists the nodes of a triangle that lies inset steps inside the cell: its
// corners, its edges, and then in the same way the triangle within.
func rings(side, inset int) (lattice [][3]int) {
	base := [3]int{inset, inset, inset}
	if side < 0 {
		return nil
	} else if side == 0 {
		return [][3]int{base}
	}
	along := func(edge, step int) [3]int {
		node := base
		node[edge] += side - step
		node[(edge+1)%3] += step
		return node
	}
	lattice = [][3]int{along(0, 0), along(1, 0), along(2, 0)}
	for edge := range 3 {
		for step := 1; step < side; step++ {
			lattice = append(lattice, along(edge, step))
		}
	}
	return append(lattice, rings(side-3, inset+1)...)
}

// Node returns the place (ξ, η) of node k.
func (s *Shape) Node(k int) [2]float64 {
	p := float64(s.Degree)
	return [2]float64{float64(s.lattice[k][1]) / p, float64(s.lattice[k][2]) / p}
}

// Value returns the basis function of node k at (ξ, η).
func (s *Shape) Value(k int, at [2]float64) float64 {
	if s.line != nil {
		return s.line.Value(k, at[0])
	}
	f, _ := s.factors(k, at)
	return f[0] * f[1] * f[2]
}

// Slope returns the gradient of [Shape.Value] in (ξ, η).
func (s *Shape) Slope(k int, at [2]float64) [2]float64 {
	if s.line != nil {
		return [2]float64{s.line.Slope(k, at[0])}
	}
	f, df := s.factors(k, at)
	first := df[0] * f[1] * f[2]
	return [2]float64{f[0]*df[1]*f[2] - first, f[0]*f[1]*df[2] - first}
}

// factors returns the three factors of a triangle's basis function, and their derivatives. Each is
// the binomial coefficient of degree × λ over the node's lattice index, for a barycentric coordinate λ.
func (s *Shape) factors(k int, at [2]float64) (f, df [3]float64) {
	p := float64(s.Degree)
	for i, l := range barycentric(at) {
		f[i] = 1
		for j := range s.lattice[k][i] {
			n := float64(j + 1)
			next := (p*l - float64(j)) / n
			f[i], df[i] = f[i]*next, df[i]*next+f[i]*p/n
		}
		if s.Degree == 2 && s.lattice[k][i] == 2 {
			// One rounding fewer.
			df[i] = 4*l - 1
		}
	}
	return f, df
}

func barycentric(at [2]float64) [3]float64 { return [3]float64{1 - at[0] - at[1], at[0], at[1]} }
