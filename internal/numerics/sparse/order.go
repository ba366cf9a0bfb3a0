package sparse

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// leafSize is the most vertices that are ordered by minimum degree.
const leafSize = 200

// dissection orders each separator after the two sides that it separates, so
// that eliminating one side makes no fill in the other (George, 1973).
type dissection struct {
	*graph
	random *rand.Rand
	// local is −1 between uses.
	local []int32
}

// fillReducingOrder lists the vertices in the order of their elimination.
func fillReducingOrder(g *graph) []int32 {
	order := make([]int32, g.size())
	for v := range order {
		order[v] = int32(v)
	}
	dissection{g, rand.New(rand.NewPCG(1, 2)), filled(g.size(), -1)}.order(order)
	return order
}

func (d dissection) order(vertices []int32) {
	if len(vertices) <= leafSize {
		d.minimumDegree(vertices)
		return
	}
	a, b := d.search(vertices).arrange(vertices, slices.Clone(vertices))
	d.order(a)
	d.order(b)
}

// search finds a cut of some vertices from the graph alone.
func (d dissection) search(vertices []int32) *cut {
	g := d.induced(vertices, d.local)
	if c := withoutHubs(g); c.weights[between] > 0 {
		return c
	}
	return separate(g, int32(len(vertices)), d.random)
}

// arrange copies the vertices of the cut to dst, with the separator last, and returns the two sides there.
func (c *cut) arrange(dst, vertices []int32) (a, b []int32) {
	next := [3]int32{0, c.weights[0], c.weights[0] + c.weights[1]}
	for i, v := range vertices {
		dst[next[c.side[i]]] = v
		next[c.side[i]]++
	}
	return dst[:next[0]], dst[next[0]:next[1]]
}

// withoutHubs puts the vertices of nearly full rows in the separator, and all others
// on one side. A hub brings all vertices so close that no cut can be grown.
func withoutHubs(g *graph) *cut {
	n := int32(g.size())
	c, most := &cut{g, make([]uint8, n), [3]int32{n}}, int(10*math.Sqrt(float64(n)))
	for v := range n {
		if len(g.neighbours(v)) > most {
			c.move(v, between)
		}
	}
	return c
}

// minimumDegree orders a few vertices by eliminating the one with the fewest
// neighbours, again and again. Those in the separators around them count too.
func (d dissection) minimumDegree(vertices []int32) {
	n, known := len(vertices), slices.Clone(vertices)
	for i, v := range vertices {
		d.local[v] = int32(i)
	}
	for _, v := range vertices {
		for _, u := range d.neighbours(v) {
			if d.local[u] < 0 {
				d.local[u], known = int32(len(known)), append(known, u)
			}
		}
	}
	// Each vertex has a set of bits: itself and its neighbours.
	words := (len(known) + 63) / 64
	sets, degree := make([]uint64, n*words), make([]int, n)
	for i, v := range vertices {
		sets[i*words+i/64] |= 1 << (i % 64)
		for _, u := range d.neighbours(v) {
			sets[i*words+int(d.local[u])/64] |= 1 << (d.local[u] % 64)
		}
		degree[i] = len(d.neighbours(v)) + 1
	}
	for k := range vertices {
		pivot := slices.Index(degree, slices.Min(degree))
		vertices[k], degree[pivot] = known[pivot], math.MaxInt
		clique := sets[pivot*words:][:words]
		clique[pivot/64] &^= 1 << (pivot % 64)
		for w, word := range clique {
			for ; word != 0; word &= word - 1 {
				i := 64*w + bits.TrailingZeros64(word)
				if i >= n {
					break
				}
				set := sets[i*words:][:words]
				set[pivot/64] &^= 1 << (pivot % 64)
				degree[i] = 0
				for j := range set {
					set[j] |= clique[j]
					degree[i] += bits.OnesCount64(set[j])
				}
			}
		}
	}
	for _, v := range known {
		d.local[v] = -1
	}
}
