package sparse

import (
	"math"
	"math/rand/v2"
	"slices"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/csr"
)

const (
	// planarLeaf is the most vertices that are not cut by a line.
	planarLeaf = 64
	// longestCut is the separator, in roots of the number of vertices, above which the
	// graph is searched for a better one. A uniform square has 1, and a torus 2.
	longestCut = 1.15
	// leastSearched is the number of vertices from which that search pays.
	leastSearched = 1000
)

// directions are the normals of the lines that are tried.
var directions = [...][2]float64{{1, 0}, {0, 1}, {math.Sqrt2 / 2, math.Sqrt2 / 2}, {math.Sqrt2 / 2, -math.Sqrt2 / 2}}

// PlanarOrder lists the unknowns of a symmetric pattern for elimination, given their places in
// the plane. It is nested dissection along straight lines, which is several times quicker than a
// search of the graph. The places affect only the fill, and the number of cores affects nothing.
func PlanarOrder(pattern csr.Matrix, x, y []float64) []int32 {
	g := graphOf(pattern)
	order, sites := make([]int32, g.size()), make([]site, g.size())
	for v := range int32(g.size()) {
		square := 0.0
		for _, u := range g.neighbours(v) {
			dx, dy := x[u]-x[v], y[u]-y[v]
			if d := dx*dx + dy*dy; d > square {
				square = d
			}
		}
		order[v], sites[v] = v, site{x[v], y[v], 1.001 * math.Sqrt(square)}
	}
	workers := make([]*slicer, cores.Count())
	// The parts of a level are cut side by side, until there are enough to share evenly.
	for parts := [][]int32{order}; len(parts) > 0; {
		halves, last := make([][]int32, 2*len(parts)), len(parts) >= 4*len(workers) || len(parts[0]) < leastSearched
		cores.Each(len(workers), len(parts), func(worker, i int) {
			if workers[worker] == nil {
				workers[worker] = &slicer{dissection: dissection{graph: g, local: filled(g.size(), -1)}, sites: sites, side: make([]uint8, g.size())}
			}
			if last {
				workers[worker].order(parts[i])
			} else {
				halves[2*i], halves[2*i+1] = workers[worker].split(parts[i])
			}
		})
		parts = slices.DeleteFunc(halves, func(part []int32) bool { return len(part) == 0 })
	}
	return order
}

// site is the place of a vertex. No neighbour is further away than reach.
type site struct{ x, y, reach float64 }

func (s site) along(direction [2]float64) float64 { return direction[0]*s.x + direction[1]*s.y }

// slicer dissects parts of a graph along lines.
type slicer struct {
	dissection
	sites []site
	// side is 0 between uses, and otherwise 1 more than a vertex's side of the line.
	side []uint8
	// The rest is scratch.
	sample        []float64
	near, arrange []int32
	cover         cover
}

func (s *slicer) order(vertices []int32) {
	if a, b := s.split(vertices); len(a)+len(b) > 0 {
		s.order(a)
		s.order(b)
	}
}

// split arranges vertices as two sides and their separator, and returns the sides. It orders a few vertices wholly.
func (s *slicer) split(vertices []int32) (a, b []int32) {
	n := len(vertices)
	if n <= planarLeaf {
		s.minimumDegree(vertices)
		return nil, nil
	}
	best := &cut{side: make([]uint8, n)}
	for _, direction := range directions {
		s.tryLine(vertices, direction, best)
	}
	if none := best.weights == [3]int32{}; none || n >= leastSearched && float64(best.weights[between]) > longestCut*math.Sqrt(float64(n)) {
		s.random = rand.New(rand.NewPCG(1, 2))
		if c := s.search(vertices); none || c.cost() < best.cost() {
			best = c
		}
	}
	s.arrange = append(s.arrange[:0], vertices...)
	return best.arrange(vertices, s.arrange)
}

// tryLine cuts the vertices about in half across a direction. That cut replaces best if it is better, or best is empty.
func (s *slicer) tryLine(vertices []int32, direction [2]float64, best *cut) {
	// The golden ratio spreads a sample over the vertices, whatever period their order has.
	n := len(vertices)
	s.sample = s.sample[:0]
	for k := range uint32(min(15+n/32, 1000)) {
		s.sample = append(s.sample, s.sites[vertices[uint64(k*0x9e3779b9)*uint64(n)>>32]].along(direction))
	}
	slices.Sort(s.sample)
	// The line passes just beside the median, so that rounding does not scatter the vertices that lie on it.
	middle := s.sample[len(s.sample)/2] + 1e-9*(s.sample[len(s.sample)-1]-s.sample[0])
	var c cut
	s.near = s.near[:0]
	for _, v := range vertices {
		side, beyond := uint8(0), s.sites[v].along(direction)-middle
		if beyond > 0 {
			side = 1
		} else if -beyond <= s.sites[v].reach {
			s.near = append(s.near, v)
		}
		s.side[v] = 1 + side
		c.weights[1] += int32(side)
	}
	c.weights[0] = int32(n) - c.weights[1]
	for _, v := range s.cover.find(s.graph, s.near, s.side, s.local) {
		c.weights[s.side[v]-1]--
		c.weights[between]++
		s.side[v] = 1 + between
	}
	if 8*int(min(c.weights[0], c.weights[1])) >= n && (best.weights == [3]int32{} || c.cost() < best.cost()) {
		best.weights = c.weights
		for i, v := range vertices {
			best.side[i] = s.side[v] - 1
		}
	}
	for _, v := range vertices {
		s.side[v] = 0
	}
}
