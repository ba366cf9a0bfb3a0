package field

import (
	"cmp"
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// A Layout is an operator's nodes and cells as users get them. A node on a periodic
// side comes once for each of its places, so that the whole domain can be drawn.
type Layout struct {
	artifact.Points
	// Nodes has the operator's node for each of the points.
	Nodes []int
	// Cells number the points.
	Cells artifact.Cells
}

// Unfold returns the layout that has the operator's nodes in its own order, and then their periodic copies.
func Unfold(op artifact.Operator) Layout {
	l := Layout{op.Points, sorted(op.Nodes(), artifact.Points{}), op.Cells}
	if op.Cells.Places.X == nil {
		return l
	}
	l.X, l.Y, l.Cells.Nodes, l.Cells.Places = slices.Clone(l.X), slices.Clone(l.Y), slices.Clone(l.Cells.Nodes), artifact.Points{}
	type image struct {
		node  int64
		place Place
	}
	copies := map[image]int{}
	for k, node := range op.Cells.Nodes {
		c := image{node, cellPlace(&op, k)}
		if c.place == PlaceOf(op.Points, node) {
			continue
		}
		if copies[c] == 0 {
			copies[c], l.Nodes = len(l.Nodes), append(l.Nodes, int(node))
			if l.X = append(l.X, c.place[0]); l.Y != nil {
				l.Y = append(l.Y, c.place[1])
			}
		}
		l.Cells.Nodes[k] = int64(copies[c])
	}
	return l
}

// Layout is [Unfold], but in 1D in the order of x, so that the values plot as a curve.
func (f *Field) Layout() Layout {
	l := Unfold(f.Operator)
	if f.Operator.Dimension != 1 {
		return l
	}
	ordered, rank := Layout{Cells: artifact.Cells{Size: l.Cells.Size}}, make([]int64, len(l.Nodes))
	for i, k := range sorted(len(l.Nodes), l.Points) {
		ordered.X, ordered.Nodes, rank[k] = append(ordered.X, l.X[k]), append(ordered.Nodes, l.Nodes[k]), int64(i)
	}
	for _, k := range l.Cells.Nodes {
		ordered.Cells.Nodes = append(ordered.Cells.Nodes, rank[k])
	}
	return ordered
}

// sorted lists n nodes by the coordinates that are given.
func sorted(n int, by artifact.Points) []int {
	nodes := make([]int, n)
	for i := range nodes {
		nodes[i] = i
	}
	if by.X != nil {
		slices.SortStableFunc(nodes, func(i, j int) int {
			p, q := PlaceOf(by, int64(i)), PlaceOf(by, int64(j))
			return cmp.Or(cmp.Compare(p[0], q[0]), cmp.Compare(p[1], q[1]))
		})
	}
	return nodes
}

// Matching returns f's own numbers for a list of another field's nodes, or nil if the two
// have different nodes. Each unknown of a system numbers its own Dirichlet nodes last.
func (f *Field) Matching(other *Field, nodes []int) []int {
	mine, theirs := f.Operator, other.Operator
	if mine.Nodes() != theirs.Nodes() || mine.Dimension != theirs.Dimension {
		return nil
	}
	own, order := make([]int, mine.Nodes()), sorted(mine.Nodes(), mine.Points)
	for i, node := range sorted(theirs.Nodes(), theirs.Points) {
		if own[node] = order[i]; mine.Dimension > 0 && PlaceOf(mine.Points, int64(own[node])) != PlaceOf(theirs.Points, int64(node)) {
			return nil
		}
	}
	// Only their cells tell apart the nodes on the two sides of a slit.
	if slices.EqualFunc(mine.Cells.Nodes, theirs.Cells.Nodes, func(i, j int64) bool { return PlaceOf(mine.Points, i) == PlaceOf(theirs.Points, j) }) {
		for k, node := range theirs.Cells.Nodes {
			own[node] = int(mine.Cells.Nodes[k])
		}
	}
	matching := make([]int, len(nodes))
	for i, node := range nodes {
		matching[i] = own[node]
	}
	return matching
}
