package fem

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// Halvings returns, for each cell, how often it can be bisected before its nodes are too close for floating point.
func (m *Mesh) Halvings() []int {
	const digits, smallest = 1e-12, 1e-30
	extent, most := slices.Max(m.X)-slices.Min(m.X), make([]int, m.Cells())
	for e := range most {
		corners, width, scale := m.corners(e), math.Inf(1), 0.0
		for i, a := range corners {
			p := m.vertex(a)
			width, scale = min(width, m.length(a, corners[(i+1)%len(corners)])), max(scale, math.Abs(p[0]), math.Abs(p[1]))
		}
		most[e] = max(0, int(float64(m.Dimension())*math.Log2(width/max(digits*scale, smallest*extent, 1e-100))))
	}
	return most
}

func (m *Mesh) vertex(a int) (p [2]float64) {
	if p[0] = m.X[a]; m.Y != nil {
		p[1] = m.Y[a]
	}
	return p
}

func (m *Mesh) length(a, b int) float64 {
	p, q := m.vertex(a), m.vertex(b)
	return math.Hypot(q[0]-p[0], q[1]-p[1])
}

// inherit gives the regions to a finer mesh, in which cell e has become the cells first[e] to first[e+1]−1.
func inherit(regions []Region, first []int) (finer []Region) {
	for _, r := range regions {
		own := Region{Names: r.Names}
		for _, e := range r.Cells {
			for child := first[e]; child < first[e+1]; child++ {
				own.Cells = append(own.Cells, child)
			}
		}
		finer = append(finer, own)
	}
	return finer
}

// Conforms reports the usual faults of a refined mesh: a hanging vertex, and a listed facet that no cell has.
func (m *Mesh) Conforms() error {
	cells := make(map[Facet]int, len(m.X)+m.Cells())
	for e := range m.Cells() {
		for i, a := range m.corners(e) {
			f := Edge(a, m.corners(e)[(i+m.Dimension()-1)%(m.Dimension()+1)])
			if cells[f]++; cells[f] > 2 {
				return fmt.Errorf("more than two cells have the edge %v", f)
			}
		}
	}
	listed := slices.SortedFunc(maps.Keys(m.Curved), Facet.Compare)
	for _, b := range m.Boundaries {
		listed = append(listed, b.Facets...)
	}
	for _, p := range m.Periodic {
		listed = append(listed, Edge(p[0][0], p[0][1]), Edge(p[1][0], p[1][1]))
	}
	if i := slices.IndexFunc(listed, func(f Facet) bool { return cells[f] == 0 }); i >= 0 {
		return fmt.Errorf("the facet %v is named, curved or periodic, but no cell has it", listed[i])
	}
	maps.DeleteFunc(cells, func(f Facet, count int) bool { return count == 2 || f[0] == f[1] })
	outer, next := slices.SortedFunc(maps.Keys(cells), Facet.Compare), map[int][]int{}
	for _, f := range outer {
		next[f[0]], next[f[1]] = append(next[f[0]], f[1]), append(next[f[1]], f[0])
	}
	for _, f := range outer {
		for _, c := range next[f[0]] {
			if cells[Edge(c, f[1])] == 1 && m.length(f[0], c)+m.length(c, f[1]) <= (1+1e-12)*m.length(f[0], f[1]) {
				return fmt.Errorf("vertex %d hangs on the edge %v", c, f)
			}
		}
	}
	return nil
}

// Compare orders facets by their vertices.
func (f Facet) Compare(g Facet) int { return slices.Compare(f[:], g[:]) }
