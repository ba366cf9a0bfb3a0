package sparse

import (
	"math/rand/v2"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// graph is undirected, without loops. The weights count what has been merged into a vertex or an edge.
type graph struct {
	start            []int
	adjacent         []int32
	weight, strength []int32
}

func (g *graph) size() int { return len(g.start) - 1 }

func (g *graph) neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }

func ones(n int) []int32 { return filled(n, 1) }

func filled(n int, value int32) []int32 {
	v := make([]int32, n)
	for i := range v {
		v[i] = value
	}
	return v
}

// graphOf joins the unknowns that the lower triangle of any of the matrices couples.
func graphOf(matrices ...csr.Matrix) *graph {
	n := matrices[0].Rows()
	if len(matrices) == 2 && slices.Equal(matrices[0].Start, matrices[1].Start) && slices.Equal(matrices[0].Index, matrices[1].Index) {
		matrices = matrices[:1]
	}
	seen, start := filled(n, -1), make([]int, n+2)
	var row []int32
	// before lists the neighbours that precede i.
	before := func(i int32) []int32 {
		row = row[:0]
		for _, a := range matrices {
			for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
				if j < int64(i) && seen[j] != i {
					seen[j], row = i, append(row, int32(j))
				}
			}
		}
		return row
	}
	for i := range int32(n) {
		for _, j := range before(i) {
			start[j+2]++
		}
		start[i+2] += len(row)
	}
	for i := range n {
		start[i+2], seen[i] = start[i+2]+start[i+1], -1
	}
	adjacent := make([]int32, start[n+1])
	for i := range int32(n) {
		start[i+1] += copy(adjacent[start[i+1]:], before(i))
		for _, j := range row {
			adjacent[start[j+1]] = i
			start[j+1]++
		}
	}
	return &graph{start: start[:n+1], adjacent: adjacent}
}

// induced returns the graph among some vertices, with unit weights. Local is scratch, all −1.
func (g *graph) induced(vertices, local []int32) *graph {
	edges := 0
	for i, v := range vertices {
		local[v] = int32(i)
		edges += len(g.neighbours(v))
	}
	sub := &graph{start: make([]int, 1, len(vertices)+1), adjacent: make([]int32, 0, edges), weight: ones(len(vertices))}
	for _, v := range vertices {
		for _, u := range g.neighbours(v) {
			if local[u] >= 0 {
				sub.adjacent = append(sub.adjacent, local[u])
			}
		}
		sub.start = append(sub.start, len(sub.adjacent))
	}
	for _, v := range vertices {
		local[v] = -1
	}
	sub.strength = ones(len(sub.adjacent))
	return sub
}

// coarsen merges pairs of vertices along strong edges, up to a weight of heaviest.
// Vertex v becomes image[v].
func (g *graph) coarsen(heaviest int32, random *rand.Rand) (coarse *graph, image []int32) {
	n := g.size()
	mate := filled(n, -1)
	for _, i := range random.Perm(n) {
		v := int32(i)
		if mate[v] >= 0 {
			continue
		}
		best, strongest := v, float32(0)
		for k, u := range g.neighbours(v) {
			if mate[u] >= 0 || g.weight[u]+g.weight[v] > heaviest {
				continue
			}
			// Preferring light mates keeps the merged vertices round and of one size.
			if rating := float32(g.strength[g.start[v]+k]) / float32(g.weight[u]); rating > strongest {
				best, strongest = u, rating
			}
		}
		mate[v], mate[best] = best, v
	}
	image, count := make([]int32, n), int32(0)
	for v, u := range mate {
		if int32(v) <= u {
			image[v], image[u] = count, count
			count++
		}
	}
	coarse = &graph{
		start: make([]int, 1, count+1), weight: make([]int32, count),
		adjacent: make([]int32, 0, len(g.adjacent)*3/4), strength: make([]int32, 0, len(g.adjacent)*3/4),
	}
	// slot[c] − 1 is where the latest edge to c is stored.
	slot := make([]int, count)
	absorb := func(v int32) {
		c := image[v]
		coarse.weight[c] += g.weight[v]
		for k, u := range g.neighbours(v) {
			switch to, strength := image[u], g.strength[g.start[v]+k]; {
			case to == c:
			case slot[to] > coarse.start[c]:
				coarse.strength[slot[to]-1] += strength
			default:
				coarse.adjacent, coarse.strength = append(coarse.adjacent, to), append(coarse.strength, strength)
				slot[to] = len(coarse.adjacent)
			}
		}
	}
	for v, u := range mate {
		if int32(v) < u {
			absorb(int32(v))
		}
		if int32(v) <= u {
			absorb(u)
			coarse.start = append(coarse.start, len(coarse.adjacent))
		}
	}
	return coarse, image
}
