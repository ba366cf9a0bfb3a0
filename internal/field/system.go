package field

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Plain is the name of the unknown of a single equation.
const Plain = "u"

// CheckUnknown requires name to be among a system's names, or without them to be [Plain].
func CheckUnknown(names []string, name string) error {
	switch {
	case names == nil && name != Plain:
		return fmt.Errorf("there is no unknown %q; this is not a system, and its one unknown is %s", name, Plain)
	case names != nil && !slices.Contains(names, name):
		return fmt.Errorf("there is no unknown %q; the system has %s", name, strings.Join(names, ", "))
	}
	return nil
}

// OpenSystem is [OpenPart] for each unknown. A plain solution has one.
func OpenSystem(solution, operator *artifact.Reader) (all []*Field, _ error) {
	names := artifact.Unknowns(solution)
	if names == nil {
		names = []string{Plain}
	}
	for _, name := range names {
		f, err := OpenPart(solution, operator, name)
		if err != nil {
			return nil, err
		}
		all = append(all, f)
	}
	return all, nil
}

// OpenPart is [Open] for one unknown. If the operator is nil, the values have no place in space.
func OpenPart(solution, operator *artifact.Reader, name string) (f *Field, err error) {
	if solution, err = artifact.Part(solution, name); err != nil {
		return nil, err
	}
	if operator == nil {
		operator, err = placeless(solution)
	} else {
		operator, err = artifact.Part(operator, name)
	}
	if err != nil {
		return nil, err
	}
	if f, err = Open(solution, operator); err != nil {
		return nil, err
	}
	f.Name = name
	return f, nil
}

// placeless returns an operator that has a solution's size, and nothing else.
func placeless(solution *artifact.Reader) (*artifact.Reader, error) {
	s, err := artifact.ReadSolution(solution)
	if err != nil {
		return nil, err
	}
	zero := artifact.Matrix{Columns: 1, Start: make([]int64, s.Dofs()+1)}
	var b artifact.Buffer
	err = artifact.Operator{Mass: zero, Stiffness: zero, Quadrature: artifact.Sampling{Matrix: zero}}.Write(artifact.NewWriter(&b, nil))
	return b.Reader(), err
}

// SameMesh reports whether two meshes have the same nodes.
func SameMesh(a, b artifact.Mesh) bool {
	return slices.Equal(a.Origin, b.Origin) && slices.Equal(a.Offset, b.Offset)
}

// Order lists the nodes as users get them, with their places: in 1D by x, so
// that they plot as a curve, and otherwise as the operator does.
func (f *Field) Order() (nodes []int, places artifact.Points) {
	if places = f.Operator.Points; f.Operator.Dimension != 1 {
		return f.sorted(artifact.Points{}), places
	}
	return f.sorted(places), artifact.Points{X: slices.Sorted(slices.Values(places.X))}
}

// sorted lists the nodes by the coordinates that are given.
func (f *Field) sorted(by artifact.Points) []int {
	nodes := make([]int, f.Operator.Nodes())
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
	own, sorted := make([]int, mine.Nodes()), f.sorted(mine.Points)
	for i, node := range other.sorted(theirs.Points) {
		if own[node] = sorted[i]; mine.Dimension > 0 && PlaceOf(mine.Points, int64(own[node])) != PlaceOf(theirs.Points, int64(node)) {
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
