package sparse

import (
	"cmp"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// NarrowOrder lists the unknowns of a square pattern so that its entries lie near the
// diagonal: breadth first from a far end, and those with few neighbours first (Cuthill and McKee, 1969).
func NarrowOrder(pattern csr.Matrix) []int32 {
	g := graphOf(pattern, pattern.Transpose())
	order, seen := make([]int32, 0, g.size()), make([]bool, g.size())
	byDegree := func(u, v int32) int { return cmp.Compare(len(g.neighbours(u)), len(g.neighbours(v))) }
	// search appends the component of a vertex to the order, and returns where its last level starts.
	search := func(root int32) (level int) {
		level, seen[root], order = len(order), true, append(order, root)
		for i, end := level, len(order); i < len(order); i++ {
			if i == end {
				level, end = i, len(order)
			}
			before := len(order)
			for _, u := range g.neighbours(order[i]) {
				if !seen[u] {
					seen[u], order = true, append(order, u)
				}
			}
			slices.SortStableFunc(order[before:], byDegree)
		}
		return level
	}
	for v := range int32(g.size()) {
		if seen[v] {
			continue
		}
		first := len(order)
		level := search(v)
		for range 2 {
			root := slices.MinFunc(order[level:], byDegree)
			for _, u := range order[first:] {
				seen[u] = false
			}
			order = order[:first]
			level = search(root)
		}
	}
	return order
}
