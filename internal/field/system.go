package field

import (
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

// Parts returns an artifact's part for each of the named unknowns, or without names the artifact itself.
func Parts(r *artifact.Reader, names []string) (parts []*artifact.Reader, _ error) {
	if len(names) == 0 {
		names = []string{""}
	}
	for _, name := range names {
		part, err := artifact.Part(r, name)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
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
