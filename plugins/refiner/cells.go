package refiner

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Cells makes the next mesh in space.
var Cells = sdk.Plugin{
	Name: "refiner.cells", Version: "1",
	Help:    "Bisects the cells of the operator's mesh: intervals with a vertex where the data switch, and triangles by their newest vertex.",
	Inputs:  sdk.Ports(artifact.TypeGrid, artifact.TypeOperator, artifact.TypeLevels),
	Outputs: sdk.Ports(artifact.TypeGrid),
	Options: []sdk.Option{{Name: "max_dofs", Type: sdk.Int, Default: 200_000, Range: "[1, 1e6]",
		Help: "the loop stalls rather than pass this many unknowns, in all of a system"}},
	Problem: []sdk.Option{sdk.Initial, sdk.Rate, sdk.Reaction, sdk.Boundary, sdk.Loads, sdk.Unknowns.Only("u0", "v0", "f", "boundary", "transport")},
	Run: func(job *sdk.Job) error {
		grid, err := artifact.ReadGrid(job.Input("grid"))
		if err != nil {
			return err
		}
		levels, err := artifact.ReadLevels(job.Input("levels"))
		if err != nil {
			return err
		}
		if slices.ContainsFunc(levels.Value, func(level float64) bool { return level > 0 }) {
			r, err := newRefinement(job, levels.Value)
			if err != nil {
				return err
			}
			if next, stalled := r.within(job.Options.Int("max_dofs")); stalled == "" {
				grid.Bisected = next.Dimension() == 2
				grid = convert.WithMesh(grid, next.Mesh, next.pinned)
			} else {
				job.Stallf("%s", stalled)
			}
		}
		return grid.Write(job.Output("grid"))
	},
}

type pinnedMesh struct {
	*fem.Mesh
	pinned []int
}

// refinement is a mesh with what is wanted of it.
type refinement struct {
	pinnedMesh
	levels []float64
	// switches are the points at which the data switch, in the intervals that have a level.
	switches []float64
	// dofs is the sum over the unknowns.
	dofs, unknowns, degree int
}

func newRefinement(job *sdk.Job, levels []float64) (r refinement, _ error) {
	grid, err := artifact.GridOf(job.Input("operator"))
	if err != nil {
		return r, err
	}
	if len(levels) != grid.Cells() {
		return r, fmt.Errorf("the levels are for %d cells, but the operator has %d; wire the operator on which the estimate was made", len(levels), grid.Cells())
	}
	r.levels = levels
	r.Mesh, r.pinned = convert.MeshOf(grid)
	names := setting.Names(job.Problem, sdk.Unknowns.Name)
	if err := r.count(job.Input("operator"), names); err != nil {
		return r, err
	}
	switch {
	case r.Dimension() == 1:
		err = r.findSwitches(job.Problem, names)
	case !grid.Bisected:
		r.Mesh = r.LongestFirst()
	}
	return r, err
}

// count finds the operator's size and degree from the shapes of its arrays.
func (r *refinement) count(operator *artifact.Reader, names []string) error {
	parts, err := field.Parts(operator, names)
	r.unknowns, r.degree = len(parts), 1
	for _, part := range parts {
		r.dofs += part.Arrays["mass.start"].Shape[0] - 1
		if !part.Has("cells") {
			continue
		}
		if shape := fem.ShapeOf(r.Dimension(), part.Arrays["cells"].Shape[1]); shape != nil {
			r.degree = max(r.degree, shape.Degree)
		}
	}
	return err
}

func (r *refinement) findSwitches(problem sdk.Values, names []string) error {
	owners := []sdk.Values{problem}
	for _, name := range names {
		owners = append(owners, problem.Table(sdk.Unknowns.Name).Table(name))
	}
	for _, owner := range owners {
		for _, key := range []string{"u0", "v0", "f"} {
			if !owner.Has(key) {
				continue
			}
			f, err := setting.StateFormula(owner, key, equation.StateNames(problem))
			if err != nil {
				return err
			}
			for first, e := 0, 0; e <= len(r.levels); e++ {
				if e < len(r.levels) && r.levels[e] > 0 {
					continue
				}
				if first < e {
					r.switches = append(r.switches, f.SwitchesInX(r.X[first], r.X[e])...)
				}
				first = e + 1
			}
		}
	}
	return nil
}

// bisections lists a cell for each bisection that is wanted and that floating point allows, the most urgent first.
// It is empty if the most urgent cell of all is too small, and then says where that is.
func (r *refinement) bisections() (cells []int, tooSmall int) {
	type bisection struct {
		cell  int
		level float64
	}
	var all []bisection
	possible, top := r.Halvings(), slices.Max(r.levels)
	for e, level := range r.levels {
		if level == top && possible[e] == 0 {
			return nil, e
		}
		for k := 0; float64(k) < level && k < possible[e]; k++ {
			all = append(all, bisection{e, level - float64(k)})
		}
	}
	slices.SortStableFunc(all, func(a, b bisection) int { return cmp.Compare(b.level, a.level) })
	for _, b := range all {
		cells = append(cells, b.cell)
	}
	return cells, -1
}

// within returns the next mesh, of at most so many unknowns, or the reason why there is none.
func (r *refinement) within(most int) (next pinnedMesh, stalled string) {
	// Less room than this is not worth another solution.
	const leastRoom = 0.05
	wanted, tooSmall := r.bisections()
	if tooSmall >= 0 {
		v := r.Corners[tooSmall*(r.Dimension()+1)]
		place := fmt.Sprintf("x = %.6g", r.X[v])
		if r.Y != nil {
			place = fmt.Sprintf("(x, y) = (%.6g, %.6g)", r.X[v], r.Y[v])
		}
		return next, fmt.Sprintf("the cells at %s are as small as floating point allows, and the error in space is still too large there; "+
			"raise the tolerance, or if the data are rough or do not fit the boundary values, set the parameter after above 0", place)
	}
	if next, fits := r.bisect(wanted, most); fits {
		return next, ""
	}
	for low, high := 0, len(wanted); high-low > 1+low/200 && float64(r.dofs) < (1-leastRoom)*float64(most); {
		middle := (low + high) / 2
		if m, fits := r.bisect(wanted[:middle], most); fits {
			low, next = middle, m
		} else {
			high = middle
		}
	}
	if next.Mesh == nil {
		stalled = fmt.Sprintf("the error in space is still too large with %d unknowns, and a finer mesh would pass max_dofs = %d; "+
			"raise max_dofs in this stage, the operator's degree, or the tolerance", r.dofs, most)
	}
	return next, stalled
}

// bisect bisects each cell as often as it is listed, and reports whether that leaves at most so many unknowns.
// New nodes on the boundary count as unknowns.
func (r *refinement) bisect(cells []int, most int) (next pinnedMesh, fits bool) {
	levels, p, room, least := make([]int, r.Cells()), r.degree, (most-r.dofs)/r.unknowns, 0.0
	for _, e := range cells {
		least, levels[e] = least+math.Ldexp(1, levels[e]), levels[e]+1
	}
	// A new cell brings p nodes in one dimension, and at least p²/2 in two.
	mostCells := room / p
	if r.Dimension() == 2 {
		mostCells = 2 * room / (p * p)
	}
	if least > float64(mostCells) {
		return next, false
	}
	if r.Dimension() == 1 {
		next.Mesh, next.pinned = r.Subdivide(levels, slices.DeleteFunc(slices.Clone(r.switches), func(x float64) bool {
			v, _ := slices.BinarySearch(r.X, x)
			return v == 0 || v > len(levels) || levels[v-1] == 0
		}), r.pinned)
		return next, next.Cells()-r.Cells() <= mostCells
	}
	if next.Mesh = r.Bisect(levels, r.Cells()+mostCells); next.Mesh == nil {
		return next, false
	}
	// By Euler's formula there are as many new edges as new vertices and triangles.
	vertices, triangles := len(next.X)-len(r.X), next.Cells()-r.Cells()
	return next, vertices+(p-1)*(vertices+triangles)+(p-1)*(p-2)/2*triangles <= room
}
