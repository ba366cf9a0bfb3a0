package sparse

import (
	"math/rand/v2"
	"slices"
)

const (
	// between marks the separator; the two sides are 0 and 1.
	between = 2
	// coarsest is the size of graph that is cut directly.
	coarsest = 60
	// largestShare is the most that a side may take of the weight.
	largestShare = 0.62
)

// cut divides a graph into two sides with no edge between them, and a separator.
type cut struct {
	*graph
	side    []uint8
	weights [3]int32
}

// separate finds a light separator by the multilevel method (Karypis and Kumar,
// SIAM J. Sci. Comput. 20, 1998): cut a coarser graph, then improve that cut.
// Total is the weight of the graph.
func separate(g *graph, total int32, random *rand.Rand) *cut {
	if g.size() > coarsest {
		if coarse, image := g.coarsen(max(2, 2*total/coarsest), random); 10*coarse.size() < 9*g.size() {
			// Several tries cost little on a graph that is much coarser than the given one.
			tries := 1
			if threshold := int(total) / 16; coarse.size() <= threshold && threshold < g.size() && total > 2000 {
				tries = 4
			}
			c := lightest(tries, func() *cut { return separate(coarse, total, random) })
			side := make([]uint8, g.size())
			for v := range side {
				side[v] = c.side[image[v]]
			}
			c.graph, c.side = g, side
			c.improve()
			return c
		}
	}
	return lightest(3, func() *cut { return grow(g, total, int32(random.IntN(g.size()))) })
}

func lightest(tries int, try func() *cut) *cut {
	best := try()
	for range tries - 1 {
		if c := try(); c.cost() < best.cost() {
			best = c
		}
	}
	return best
}

// cost is the separator's weight, raised a little for uneven sides.
func (c *cut) cost() float64 {
	a, b := float64(c.weights[0]), float64(c.weights[1])
	return (float64(c.weights[between]) + 0.5) * (a + b + 1) * (a + b + 1) / ((a + 1) * (b + 1))
}

func (c *cut) move(v int32, to uint8) {
	c.weights[c.side[v]] -= c.weight[v]
	c.weights[to] += c.weight[v]
	c.side[v] = to
}

// grow spreads side 1 from a seed, breadth first, until it matches side 0.
func grow(g *graph, total, seed int32) *cut {
	c := &cut{g, make([]uint8, g.size()), [3]int32{total}}
	var queue []int32
	for c.weights[1] < c.weights[0] {
		if len(queue) == 0 {
			for c.side[seed] != 0 {
				seed = (seed + 1) % int32(g.size())
			}
			queue = append(queue, seed)
		}
		c.move(queue[0], 1)
		for _, u := range g.neighbours(queue[0]) {
			if c.side[u] == 0 {
				c.move(u, between)
				queue = append(queue, u)
			}
		}
		queue = queue[1:]
	}
	c.improve()
	return c
}

// improve pushes the separator either way in turn, until neither way helps.
func (c *cut) improve() {
	s := sweeper{cut: c, gain: make([]int32, c.size())}
	to := uint8(0)
	if c.weights[1] < c.weights[0] {
		to = 1
	}
	for pass, failures := 0, 0; pass < 20 && failures < 2; pass++ {
		if failures++; s.sweep(to) {
			failures = 0
		}
		to = 1 - to
	}
}

// sweeper moves vertices of the separator to one side, which draws their
// neighbours on the other side into it (Ashcraft and Liu, 1994).
type sweeper struct {
	*cut
	// gain is the weight that the separator loses by a vertex's move.
	gain  []int32
	queue priorities
	// log lists the moves since the best cut: v left the separator, or ^v entered it.
	log []int32
}

// sweep takes the best moves, even bad ones for a while, and then returns to
// the best cut on the way. It reports whether that is better than the first.
func (s *sweeper) sweep(to uint8) bool {
	other := 1 - to
	s.queue.heap, s.log = s.queue.heap[:0], s.log[:0]
	for v, side := range s.side {
		if side == between {
			s.rate(int32(v), other)
		}
	}
	limit := int32(largestShare * float64(s.weights[0]+s.weights[1]+s.weights[between]))
	first, patience := s.cost(), min(3*len(s.queue.heap), 400)
	best := first
	for idle := 0; idle < patience && len(s.queue.heap) > 0; {
		v := s.queue.pop()
		if s.side[v] != between {
			continue
		}
		if s.weights[to]+s.weight[v] > limit {
			break
		}
		s.move(v, to)
		s.log = append(s.log, v)
		for _, u := range s.neighbours(v) {
			if s.side[u] == other {
				s.draw(u, other)
			}
		}
		if idle++; s.cost() < best {
			best, idle, s.log = s.cost(), 0, s.log[:0]
		}
	}
	for _, v := range slices.Backward(s.log) {
		if v >= 0 {
			s.move(v, between)
		} else {
			s.move(^v, other)
		}
	}
	return best < first
}

func (s *sweeper) rate(v int32, other uint8) {
	gain := s.weight[v]
	for _, u := range s.neighbours(v) {
		if s.side[u] == other {
			gain -= s.weight[u]
		}
	}
	s.gain[v] = gain
	s.queue.push(v, gain)
}

// draw takes v from the other side into the separator. Gains only rise in a
// sweep, so a vertex's latest entry in the queue comes out before its stale ones.
func (s *sweeper) draw(v int32, other uint8) {
	s.move(v, between)
	s.log = append(s.log, ^v)
	for _, u := range s.neighbours(v) {
		if s.side[u] == between {
			s.gain[u] += s.weight[v]
			s.queue.push(u, s.gain[u])
		}
	}
	s.rate(v, other)
}

// priorities is a binary heap of vertices: the largest gain first, and among equals the latest.
type priorities struct {
	heap  []priority
	clock uint32
}

type priority struct {
	key    int64
	vertex int32
}

func (q *priorities) push(v, gain int32) {
	q.clock++
	p, i := priority{int64(gain)<<32 | int64(q.clock), v}, len(q.heap)
	q.heap = append(q.heap, p)
	for ; i > 0 && q.heap[(i-1)/2].key < p.key; i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = p
}

func (q *priorities) pop() int32 {
	h, n, i := q.heap, len(q.heap)-1, 0
	top := h[0].vertex
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && h[child+1].key > h[child].key {
			child++
		}
		if h[child].key <= h[n].key {
			break
		}
		h[i] = h[child]
	}
	h[i], q.heap = h[n], h[:n]
	return top
}
