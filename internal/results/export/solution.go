package export

import (
	"cmp"
	"io"
	"slices"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk/artifact"
)

// batchValues is the most values that are held to put frames in the user's order.
const batchValues = 1 << 23

// frames are the values of a solution's unknowns at all nodes in space, at some instants.
type frames struct {
	instants
	unknowns []unknown
}

// An unknown is a column of values.
type unknown struct {
	name  string
	field *field.Field
	// order lists its operator's nodes as they are written.
	order []int
}

func (r *Result) solution(a, operator *artifact.Reader, times string) error {
	fields, err := field.OpenSystem(a, operator)
	if err != nil {
		return err
	}
	f, system := new(frames), artifact.Unknowns(a)
	g, err := f.arrange(fields, system)
	if err != nil {
		return err
	}
	shortest := slices.MinFunc(fields, func(a, b *field.Field) int { return cmp.Compare(a.End(), b.End()) }).Solution.Mesh
	if times == "" && slices.ContainsFunc(fields, func(o *field.Field) bool { return !field.SameMesh(o.Solution.Mesh, shortest) }) {
		return refuse("the unknowns have different meshes in time; name the times, as with --times 0:0.1:T")
	}
	if f.instants, err = chooseInstants(shortest, times); err != nil {
		return err
	}
	op := fields[0].Operator
	r.arrays = append(f.arrays(), g.arrays()...)
	header, where, shape := slices.Clone(timeHeader), [][]float64{}, []int{len(f.t), f.nodeCount()}
	switch {
	case op.Dimension > 0:
		header = append(header, []string{"x", "y"}[:op.Dimension]...)
		where, r.grid = [][]float64{g.points.X, g.points.Y}[:op.Dimension], g
		for _, u := range f.unknowns {
			name := "unknowns"
			if system != nil {
				name = u.field.Name + ".unknowns"
			}
			r.arrays = append(r.arrays, intArray(name, u.places()[:u.field.Operator.Dofs()]))
		}
	case op.Nodes() > 1:
		numbers := make([]float64, op.Nodes())
		for i := range numbers {
			numbers[i] = float64(i)
		}
		header, where, r.noun = append(header, "dof"), append(where, numbers), "a solution without points in space"
	default:
		shape, r.noun = shape[:1], "a scalar solution"
	}
	for k, u := range f.unknowns {
		alone := &frames{f.instants, f.unknowns[k : k+1]}
		header, r.arrays = append(header, u.name), append(r.arrays, array{name: u.name, dtype: "f8", shape: shape, write: func(w io.Writer) error {
			return alone.each(func(_ int, values []float64) error { return writeFloats(w, values) })
		}})
	}
	r.rows = f.rows(header, where)
	r.listNames(system)
	return nil
}

// arrange puts the nodes of all unknowns in the order of the first, and returns their grid.
func (f *frames) arrange(fields []*field.Field, system []string) (*grid, error) {
	first := fields[0]
	l := first.Layout()
	for _, own := range fields {
		u := unknown{columnName(own.Name, system), own, l.Nodes}
		if own != first {
			if u.order = own.Matching(first, l.Nodes); u.order == nil {
				return nil, refuse("the unknowns %s and %s have different nodes in space, so they make no table; read each with Case.SolutionOf in Go", first.Name, own.Name)
			}
		}
		f.unknowns = append(f.unknowns, u)
	}
	return &grid{l.Points, l.Cells, f}, nil
}

// places returns where each of the operator's nodes is first written.
func (u unknown) places() []int64 {
	places := make([]int64, len(u.order))
	for i, node := range slices.Backward(u.order) {
		places[node] = int64(i)
	}
	return places
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// increasing returns the indices of the values, from the least to the greatest.
func increasing(values []float64) []int {
	order := indices(len(values))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	return order
}

// nodeCount returns the number of nodes in space.
func (f *frames) nodeCount() int { return len(f.unknowns[0].order) }

// each calls visit with the values at every instant, one unknown after another. Going back
// in time reads the solution anew, so times out of order are evaluated in sorted batches.
func (f *frames) each(visit func(i int, values []float64) error) error {
	width, size := f.nodeCount()*len(f.unknowns), 1
	if !f.nodes && !slices.IsSorted(f.t) {
		size = max(1, min(len(f.t), batchValues/width))
	}
	scratch, batch := f.unknowns[0].field.Vector(), make([]float64, size*width)
	for first := 0; first < len(f.t); first += size {
		times := f.t[first:min(first+size, len(f.t))]
		for _, k := range increasing(times) {
			if err := f.evaluate(batch[k*width:][:width], scratch, first+k); err != nil {
				return err
			}
		}
		for k := range times {
			if err := visit(first+k, batch[k*width:][:width]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *frames) evaluate(dst, scratch []float64, i int) (err error) {
	for k, u := range f.unknowns {
		if f.nodes {
			err = u.field.AtNode(scratch, i)
		} else {
			err = u.field.AtTime(scratch, f.t[i])
		}
		if err != nil {
			return err
		}
		for place, node := range u.order {
			dst[k*len(u.order)+place] = scratch[node]
		}
	}
	return nil
}

// rows has a row for each instant and node in space: the time, the columns of where, and the unknowns.
func (f *frames) rows(header []string, where [][]float64) *rows {
	nodes := f.nodeCount()
	return &rows{header, len(f.t) * nodes, func(visit func([]float64) error) error {
		var row []float64
		return f.each(func(n int, values []float64) (err error) {
			for i := 0; i < nodes && err == nil; i++ {
				row = append(row[:0], f.t[n], f.origin[n], f.offset[n])
				for _, column := range where {
					row = append(row, column[i])
				}
				for k := i; k < len(values); k += nodes {
					row = append(row, values[k])
				}
				err = visit(row)
			}
			return err
		})
	}}
}
