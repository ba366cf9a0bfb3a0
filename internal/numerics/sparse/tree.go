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

// postorder returns an order with the same fill in which every subtree is contiguous, and its tree.
func postorder(order, parent []int32) (sorted, sortedParent []int32) {
	n := len(order)
	size := ones(n)
	for j, p := range parent {
		if p >= 0 {
			size[p] += size[j]
		}
	}
	// A subtree takes the last free places before its parent. Free[0] is for the roots.
	sorted, sortedParent = make([]int32, n), make([]int32, n)
	free, places := make([]int32, n+1), make([]int32, n+1)
	free[0], places[0] = int32(n), -1
	for j := n - 1; j >= 0; j-- {
		place := free[parent[j]+1] - 1
		sorted[place], sortedParent[place] = order[j], places[parent[j]+1]
		free[j+1], places[j+1] = place, place
		free[parent[j]+1] -= size[j]
	}
	return sorted, sortedParent
}

// columnCounts returns the number of entries in each column of L, for a postorder, or nil
// if there are more than limit below the diagonal.
//
// Row i has an entry in each column on the tree's paths to i from the entries of row i of the
// matrix. So it counts +1 at each entry, −1 where two successive paths meet and −1 above i,
// and sums over subtrees give the counts (Gilbert, Ng and Peyton, SIAM J. Matrix Anal. Appl. 15, 1994).
func columnCounts(g *graph, order, parent []int32, limit int) []int32 {
	n := len(order)
	// Latest is each row's last entry so far, and above leads from a finished column towards an unfinished one.
	position, counts, latest, above := inverse(order), make([]int32, n), filled(n, -1), filled(n, -1)
	for j := range int32(n) {
		if latest[j] < 0 {
			counts[j]++
		}
		for _, u := range g.neighbours(order[j]) {
			i := position[u]
			if i < j {
				continue
			}
			if counts[j]++; latest[i] >= 0 {
				counts[rootOf(above, latest[i])]--
			}
			latest[i] = j
		}
		if limit -= int(counts[j]) - 1; limit < 0 {
			return nil
		}
		if above[j] = parent[j]; parent[j] >= 0 {
			counts[parent[j]] += counts[j] - 1
		}
	}
	return counts
}

// rootOf follows links up to a vertex without one, and shortens the path.
func rootOf(links []int32, v int32) int32 {
	root := v
	for links[root] >= 0 {
		root = links[root]
	}
	for v != root {
		v, links[v] = links[v], root
	}
	return root
}
