package operator

import (
	"cmp"
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/market"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// quickBytes is the most text that is read and factored before any work. That
// happens in every command, cached or not, so larger files wait for their stage.
const quickBytes = 4 << 20

// quickToRead takes a gzipped file for a quarter of its text.
func quickToRead(o sdk.Values) bool {
	var total int64
	add := func(v sdk.Values, names ...string) {
		for _, name := range names {
			if !v.Has(name) {
				continue
			}
			switch info, err := os.Stat(v.String(name)); {
			case err != nil: // reading it gives the error
			case strings.HasSuffix(strings.ToLower(info.Name()), ".gz"):
				total += 4 * info.Size()
			default:
				total += info.Size()
			}
		}
	}
	if add(o, "stiffness", "mass", "initial", "points"); o.Has("loads") {
		add(o.Table("loads"), setting.Names(o, "loads")...)
	}
	return total <= quickBytes
}

// matrixFiles reads the files of [Matrix]. The first, the stiffness matrix, sets the size.
type matrixFiles struct {
	options sdk.Values
	warnf   func(string, ...any)
	dofs    int
}

func (f *matrixFiles) read(v sdk.Values, name string, read func(string) (*market.Matrix, error)) (*market.Matrix, error) {
	m, err := read(v.String(name))
	if err != nil {
		return nil, v.Errorf(name, "%w", err)
	}
	if m.Unterminated {
		f.warnf("the file of %s has no line end after its last entry; check that it is not cut short", v.Key(name))
	}
	return m, nil
}

// square reads M or K. A matrix that is symmetric but for rounding is made exactly so, and only K may be any other.
func (f *matrixFiles) square(name string) (a csr.Matrix, unsymmetric bool, _ error) {
	o := f.options
	m, err := f.read(o, name, market.Read)
	if err != nil {
		return a, false, err
	}
	if f.dofs != 0 && (m.Rows != f.dofs || m.Columns != f.dofs) {
		return a, false, blameFile(o, name, "the matrix is %d × %d, but the stiffness matrix is %d × %[3]d", m.Rows, m.Columns, f.dofs)
	}
	f.dofs = m.Rows
	switch a, err = m.Symmetric(); {
	case err == nil:
		return a, false, nil
	case !errors.Is(err, market.ErrUnsymmetric):
		return a, false, blameFile(o, name, "%v", err)
	case name == "mass":
		return a, false, blameFile(o, name, "%v; %s", err, cmp.Or(accident(a), "M gives the norm, so only K may be unsymmetric; assemble M with the same test and trial functions, or lump it"))
	}
	return a, true, f.checkUnsymmetric(name, a)
}

// columns returns up to most vectors with an entry for each unknown, given as columns or as rows.
func (f *matrixFiles) columns(v sdk.Values, name string, read func(string) (*market.Matrix, error), most int, shape string) (columns [][]float64, _ error) {
	m, err := f.read(v, name, read)
	if err != nil {
		return nil, err
	}
	rows, width := m.Rows, m.Columns
	if rows != f.dofs {
		m.Transpose()
	}
	if m.Rows != f.dofs || m.Columns > most {
		return nil, blameFile(v, name, "the array is %d × %d, but the stiffness matrix has %d rows, so it must be %[3]d × %s", rows, width, f.dofs, shape)
	}
	for j := range m.Columns {
		columns = append(columns, m.Column(j))
		if i := slices.IndexFunc(columns[j], func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
			return nil, blameFile(v, name, "the repeats of entry %d add up to more than a floating-point number holds", i+1)
		}
	}
	return columns, nil
}

func (f *matrixFiles) vector(v sdk.Values, name string) ([]float64, error) {
	columns, err := f.columns(v, name, market.ReadArray, 1, "1")
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

// points leaves out z, which formulas do not have, and a y that is 0 throughout.
func (f *matrixFiles) points() (_ discrete.Points, dimension int, _ error) {
	columns, err := f.columns(f.options, "points", market.ReadPoints, 3, "1, 2 or 3")
	switch {
	case err != nil:
		return discrete.Points{}, 0, err
	case len(columns) == 1 || !slices.ContainsFunc(columns[1], func(y float64) bool { return y != 0 }):
		return discrete.Points{X: columns[0]}, 1, nil
	}
	return discrete.Points{X: columns[0], Y: columns[1]}, 2, nil
}
