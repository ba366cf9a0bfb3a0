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

// frames are the values of a solution at all nodes in space, at some instants.
type frames struct {
	instants
	field *field.Field
	// order lists the operator's nodes as they are written.
	order []int
}

func (r *Result) solution(a, operator *artifact.Reader, times string) (err error) {
	f := new(frames)
	if f.field, err = field.OpenAny(a, operator); err != nil {
		return err
	}
	if f.instants, err = chooseInstants(f.field.Solution.Mesh, times); err != nil {
		return err
	}
	op := f.field.Operator
	g, place := f.arrange(op)
	r.arrays = append(f.arrays(), g.arrays()...)
	header, where, shape := slices.Clone(timeHeader), [][]float64{}, []int{len(f.t), op.Nodes()}
	switch {
	case op.Dimension > 0:
		header = append(header, []string{"x", "y"}[:op.Dimension]...)
		where = [][]float64{g.points.X, g.points.Y}[:op.Dimension]
		r.grid, r.arrays = g, append(r.arrays, intArray("unknowns", place[:op.Dofs()]))
	case op.Nodes() > 1:
		numbers := make([]float64, op.Nodes())
		for i := range numbers {
			numbers[i] = float64(i)
		}
		header, where, r.noun = append(header, "dof"), append(where, numbers), "a solution without points in space"
	default:
		shape, r.noun = shape[:1], "a scalar solution"
	}
	r.arrays = append(r.arrays, array{"u", "f8", shape, func(w io.Writer) error {
		return f.each(func(_ int, u []float64) error { return writeFloats(w, u) })
	}})
	r.rows = f.rows(append(header, "u"), where)
	return nil
}

// arrange orders the nodes, and returns their grid and the place of each.
func (f *frames) arrange(op artifact.Operator) (g *grid, place []int64) {
	g = &grid{cells: artifact.Cells{Size: op.Cells.Size}, frames: f}
	f.order, g.points = f.field.Order()
	place = make([]int64, len(f.order))
	for i, node := range f.order {
		place[node] = int64(i)
	}
	for _, node := range op.Cells.Nodes {
		g.cells.Nodes = append(g.cells.Nodes, place[node])
	}
	return g, place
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

// each calls visit with the values at every instant. Going back in time reads
// the solution anew, so times out of order are evaluated in sorted batches.
func (f *frames) each(visit func(i int, u []float64) error) error {
	nodes, size := len(f.order), 1
	if !f.nodes && !slices.IsSorted(f.t) {
		size = max(1, min(len(f.t), batchValues/nodes))
	}
	values, batch := f.field.Vector(), make([]float64, size*nodes)
	for first := 0; first < len(f.t); first += size {
		times := f.t[first:min(first+size, len(f.t))]
		for _, k := range increasing(times) {
			if err := f.evaluate(values, first+k); err != nil {
				return err
			}
			for i, node := range f.order {
				batch[k*nodes+i] = values[node]
			}
		}
		for k := range times {
			if err := visit(first+k, batch[k*nodes:][:nodes]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *frames) evaluate(dst []float64, i int) error {
	if f.nodes {
		return f.field.AtNode(dst, i)
	}
	return f.field.AtTime(dst, f.t[i])
}

// rows has a row for each instant and node in space: the time, the columns of where, and u.
func (f *frames) rows(header []string, where [][]float64) *rows {
	return &rows{header, len(f.t) * len(f.order), func(visit func([]float64) error) error {
		var row []float64
		return f.each(func(n int, u []float64) (err error) {
			for i := 0; i < len(u) && err == nil; i++ {
				row = append(row[:0], f.t[n], f.origin[n], f.offset[n])
				for _, column := range where {
					row = append(row, column[i])
				}
				row = append(row, u[i])
				err = visit(row)
			}
			return err
		})
	}}
}
