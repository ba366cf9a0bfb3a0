package sparse

// inverse returns the position of each vertex in an order.
func inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for i, v := range order {
		position[v] = int32(i)
	}
	return position
}

// eliminationTree returns, for each column of L, the first row below the diagonal with an entry, or −1.
func eliminationTree(g *graph, order []int32) (parent []int32) {
	position, ancestor := inverse(order), filled(len(order), -1)
	parent = filled(len(order), -1)
	for i := range int32(len(order)) {
		for _, u := range g.neighbours(order[i]) {
			for j := position[u]; j >= 0 && j < i; {
				if ancestor[j] < 0 {
					parent[j] = i
				}
				j, ancestor[j] = ancestor[j], i
			}
		}
	}
	return parent
}

// postorder returns an order with the same fill in which every subtree is contiguous.
func postorder(order, parent []int32) []int32 {
	n := len(order)
	size := ones(n)
	for j, p := range parent {
		if p >= 0 {
			size[p] += size[j]
		}
	}
	// A subtree takes the last free places before its parent. Free[0] is for the roots.
	sorted, free := make([]int32, n), make([]int32, n+1)
	free[0] = int32(n)
	for j := n - 1; j >= 0; j-- {
		place := free[parent[j]+1] - 1
		sorted[place], free[j+1] = order[j], place
		free[parent[j]+1] -= size[j]
	}
	return sorted
}

// columnCounts returns the number of entries in each column of L, or nil if
// there are more than limit in all. Row i has an entry in each column on the
// tree's paths to i from the entries of row i of the matrix.
func columnCounts(g *graph, order, parent []int32, limit int) []int32 {
	position, counts, seen := inverse(order), ones(len(order)), filled(len(order), -1)
	for i := range int32(len(order)) {
		for _, u := range g.neighbours(order[i]) {
			for j := position[u]; j < i && seen[j] != i; j = parent[j] {
				seen[j] = i
				counts[j]++
				limit--
			}
		}
		if limit < 0 {
			return nil
		}
	}
	return counts
}
