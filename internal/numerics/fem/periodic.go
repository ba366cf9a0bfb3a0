package fem

import "slices"

// glue gives the nodes that periodic pairs make one the lowest of their numbers as their original,
// and takes the pairs out of the outer facets.
func (v *Space) glue() {
	v.original = make([]int, len(v.nodes.X))
	for node := range v.original {
		v.original[node] = node
	}
	root := func(node int) int {
		for v.original[node] != node {
			node = v.original[node]
		}
		return node
	}
	for _, pair := range v.Periodic {
		others := v.nodesAlong(pair[1])
		for k, node := range v.nodesAlong(pair[0]) {
			a, b := root(node), root(others[k])
			v.original[max(a, b)] = min(a, b)
		}
	}
	for node := range v.original {
		v.original[node] = root(node)
	}
	glued := v.Glued()
	v.Outer = slices.DeleteFunc(v.Outer, func(f Facet) bool { return glued[f] })
}

// Glued returns the facets of the periodic pairs.
func (m *Mesh) Glued() map[Facet]bool {
	glued := map[Facet]bool{}
	for _, pair := range m.Periodic {
		glued[Edge(pair[0][0], pair[0][1])], glued[Edge(pair[1][0], pair[1][1])] = true, true
	}
	return glued
}

// Wrap glues the opposite sides of an [Interval] or a [Rectangle] across an axis: 0 for x, 1 for y.
func (m *Mesh) Wrap(axis int) {
	for k, f := range m.Boundaries[2*axis].Facets {
		m.Periodic = append(m.Periodic, Pair{f, m.Boundaries[2*axis+1].Facets[k]})
	}
}
