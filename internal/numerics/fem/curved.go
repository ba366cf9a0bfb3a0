package fem

import "math"

// mapping takes the unit simplex to a cell or a facet. It adds 4 λ_i λ_{i+1} bulges[i]
// to the affine map, for the barycentric coordinates λ.
type mapping struct {
	simplex
	// bulges lead from the middle of each chord to that of its edge.
	bulges [3][2]float64
	// corners is 0 if all edges are straight.
	corners int
}

func (m *Mesh) mapping(vertices []int) mapping {
	g := mapping{simplex: m.simplex(vertices)}
	if len(m.Curved) == 0 {
		return g
	}
	for i := range len(vertices) * (len(vertices) - 1) / 2 {
		a, b := vertices[i], vertices[(i+1)%len(vertices)]
		if middle, curved := m.Curved[Edge(a, b)]; curved {
			g.bulges[i], g.corners = [2]float64{middle[0] - (m.X[a]+m.X[b])/2, middle[1] - (m.Y[a]+m.Y[b])/2}, len(vertices)
		}
	}
	return g
}

// image returns the image of a point.
func (g *mapping) image(r [2]float64) (x, y float64) {
	if g.corners == 0 {
		return g.place(r)
	}
	place := g.at(r).origin
	return place[0], place[1]
}

// at returns the simplex that has its origin at the image of a point, and the map's Jacobian there.
func (g *mapping) at(r [2]float64) simplex {
	s := g.simplex
	if s.origin[0], s.origin[1] = g.place(r); g.corners == 0 {
		return s
	}
	l, dl := barycentric(r), [3][2]float64{{-1, -1}, {1, 0}, {0, 1}}
	for i, bulge := range g.bulges {
		j := (i + 1) % 3
		for d, b := range bulge {
			s.origin[d] += 4 * l[i] * l[j] * b
			for k := range g.corners - 1 {
				s.sides[k][d] += 4 * (l[i]*dl[j][k] + l[j]*dl[i][k]) * b
			}
		}
	}
	if s.measure = math.Abs(s.determinant()) / 2; g.corners == 2 {
		s.measure = math.Hypot(s.sides[0][0], s.sides[0][1])
	}
	return s
}

// Inverted returns a cell whose curved edges fold it over, if there is one.
func (m *Mesh) Inverted() (cell int, found bool) {
	for cell := range m.Cells() {
		if g := m.mapping(m.corners(cell)); g.corners > 0 && !g.upright([3][2]float64{{0, 0}, {1, 0}, {0, 1}}, 8) {
			return cell, true
		}
	}
	return 0, false
}

// upright reports whether the Jacobian's determinant keeps the sign of the straight cell's on a part
// of the unit triangle. It is quadratic, and lies between its Bernstein coefficients; where
// those leave doubt, the part is quartered, up to depth times.
func (g *mapping) upright(part [3][2]float64, depth int) bool {
	const least = 1e-6
	ratio := func(r [2]float64) float64 {
		s := g.at(r)
		return s.determinant() / g.determinant()
	}
	var middles [3][2]float64
	certain := true
	for i, a := range part {
		b := part[(i+1)%3]
		if middles[i] = [2]float64{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}; !(ratio(a) > least) {
			return false
		}
		certain = certain && 2*ratio(middles[i])-(ratio(a)+ratio(b))/2 > 0
	}
	if certain || depth == 0 {
		return certain
	}
	for i, a := range part {
		if !g.upright([3][2]float64{a, middles[i], middles[(i+2)%3]}, depth-1) {
			return false
		}
	}
	return g.upright(middles, depth-1)
}
