package operator

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/formats/gmsh"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/sparse"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rest names whatever part of the boundary, or of the domain, has no entry of its own.
const rest = "rest"

// meshed is a mesh with what its user should be told of it.
type meshed = gmsh.File

// meshReader returns the mesh that the options describe. They need give no size for one that is adapted.
type meshReader func(options sdk.Values, adapted bool) (meshed, error)

// withElements completes a plugin for Lagrange elements, whose coefficients may use the variables.
func withElements(p sdk.Plugin, read meshReader, variables ...string) sdk.Plugin {
	byRegion := &sdk.Option{Type: sdk.Table, Items: &sdk.Option{Type: sdk.Formula, Variables: variables}}
	p.Options = append(p.Options,
		sdk.Option{Name: "diffusion", Type: sdk.Formula, Default: "1", Variables: variables, Or: byRegion, Help: "the coefficient a > 0, or a table of it by region"},
		sdk.Option{Name: "reaction", Type: sdk.Formula, Default: "0", Variables: variables, Or: byRegion, Help: "the coefficient c ≥ 0, or a table of it by region"},
		velocityOption(variables))
	p.Inputs = []sdk.Port{gridPort, recalledPort}
	p.Problem = []sdk.Option{sdk.Boundary, sdk.Loads, unknownsKey}
	p.Metrics = []sdk.Metric{
		{Name: "dofs", Help: "number of unknown nodal values, in all of a system", Role: sdk.RoleSize},
		{Name: "lambda_min", Help: "a verified lower bound of the smallest eigenvalue of A, or with a velocity of its symmetric part"},
	}
	p.Check = func(s sdk.Settings) error {
		f, _, err := readForms(s, read, artifact.Grid{Adapt: s.Wired(gridPort.Name)}, len(variables))
		if err != nil {
			return err
		}
		option := "elements"
		if s.Options.Has("file") {
			option = "file"
		}
		s.TellSize("operator", f.dofs, "unknowns", option)
		return nil
	}
	p.Run = func(job *sdk.Job) (err error) {
		var grid artifact.Grid
		if r := job.Input(gridPort.Name); r != nil {
			if grid, err = artifact.ReadGrid(r); err != nil {
				return err
			}
		}
		f, warnings, err := readForms(job.Settings, read, grid, len(variables))
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			job.Warnf("%s", warning)
		}
		return f.write(job)
	}
	return p
}

// forms are the weak forms of a problem's unknowns, which differ only in their conditions.
type forms struct {
	common   fem.Form
	unknowns []unknown
	// dofs counts the nodes without a given value, over all unknowns.
	dofs int
	// grid has the mesh, and what is asked of it.
	grid artifact.Grid
}

func (f forms) of(u unknown) fem.Form {
	f.common.Conditions = u.conditions
	return f.common
}

// assemble returns an operator for each unknown, and the first unknown that has the same.
func (f forms) assemble(options sdk.Values) (parts []discrete.Operator, same []int, _ error) {
	for i, u := range f.unknowns {
		op := f.of(u).Assemble()
		if slices.ContainsFunc(op.Stiffness.Value, func(k float64) bool { return math.IsInf(k, 0) || math.IsNaN(k) }) {
			return nil, nil, options.Errorf("", "the stiffness matrix overflows; rescale the domain or the coefficients")
		}
		if op.Careful = f.grid.Estimate; op.Dimension == 2 {
			op.Order = sparse.PlanarOrder(op.Mass, op.Points.X, op.Points.Y)
		}
		k := slices.IndexFunc(parts, func(other discrete.Operator) bool { return reflect.DeepEqual(op, other) })
		if k < 0 {
			k = i
		} else {
			op = parts[k]
		}
		parts, same = append(parts, op), append(same, k)
	}
	return parts, same, nil
}

func (f forms) write(job *sdk.Job) error {
	parts, same, err := f.assemble(job.Options)
	if err != nil {
		return err
	}
	least, anyMobile := math.Inf(1), slices.ContainsFunc(f.unknowns, func(u unknown) bool { return !u.immobile })
	for i, u := range f.unknowns {
		if same[i] < i {
			parts[i].LambdaMin = parts[same[i]].LambdaMin
		} else if parts[i].LambdaMin, err = lowerBound(job.Options, parts[i]); err != nil {
			return err
		}
		if !u.immobile || !anyMobile {
			least = min(least, parts[i].LambdaMin)
		}
	}
	job.Report("dofs", float64(f.dofs))
	job.Report("lambda_min", least)
	if job.Wired(gridPort.Name) {
		if err := f.attach(job, parts); err != nil {
			return err
		}
	}
	return writeParts(job.Output("operator"), job.Problem, parts, same)
}

// writeParts stores an operator for each unknown, or a plain one if they all have the same.
func writeParts(whole *artifact.Writer, problem sdk.Values, parts []discrete.Operator, same []int) error {
	var names []string
	if slices.Max(same) > 0 {
		names = setting.Names(problem, unknownsKey.Name)
	}
	for i, w := range artifact.Split(whole, names) {
		if err := convert.ToArtifact(parts[i]).Write(w); err != nil {
			return err
		}
	}
	return nil
}

func readForms(s sdk.Settings, read meshReader, grid artifact.Grid, dimension int) (f forms, warnings []string, err error) {
	if err := refuseLoads(s.Problem); err != nil {
		return f, nil, err
	}
	m, grid, err := chooseMesh(s, read, grid, dimension)
	if err != nil {
		return f, nil, err
	}
	f, warnings, err = formsOn(s, fem.NewSpace(m.Mesh, degreeOf(s.Options, grid)))
	switch {
	case errors.Is(err, errNoGroups) && m.Ungrouped != "":
		return f, nil, fmt.Errorf("%w; %s", err, m.Ungrouped)
	case err != nil:
		return f, nil, err
	case !grid.Adapt:
		warnings = append(warnings, pecletWarnings(s.Options, f.common, grid)...)
	}
	f.grid = grid
	return f, slices.Concat(m.Warnings, warnings), nil
}

func formsOn(s sdk.Settings, v *fem.Space) (f forms, warnings []string, err error) {
	f.common.Space = v
	if f.unknowns, warnings, err = readUnknowns(s.Problem, v); err != nil {
		return f, nil, err
	}
	for _, u := range f.unknowns {
		dofs := f.of(u).Dofs()
		if f.dofs += dofs; dofs == 0 {
			return f, nil, s.Options.Errorf("elements", "every node has a given value, so there are no unknowns; use at least 2 elements across, or a higher degree")
		}
	}
	if f.dofs > artifact.MaxDofs {
		return f, nil, s.Options.Errorf("", "%d unknowns are more than the limit of %d; use a coarser mesh", f.dofs, artifact.MaxDofs)
	}
	if f.common.Diffusion, err = coefficient(s.Options, "diffusion", v, positive); err != nil {
		return f, nil, err
	}
	if f.common.Reaction, err = coefficient(s.Options, "reaction", v, notNegative); err != nil {
		return f, nil, err
	}
	if f.common.Velocity, err = readVelocity(s.Options, v); err != nil {
		return f, nil, err
	}
	return f, warnings, nil
}

func hasEntries(values sdk.Values, table string) bool {
	return len(setting.Names(values, table)) > 0
}

func refuseLoads(problem sdk.Values) error {
	if hasEntries(problem, sdk.Loads.Name) {
		return problem.Errorf(sdk.Loads.Name, "only operator.matrix has load vectors; give the source as f")
	}
	return nil
}

// divide returns the ends of n equal parts of an interval of the option domain.
func divide(options sdk.Values, ends []float64, n int) ([]float64, error) {
	a, b := ends[0], ends[1]
	if a >= b {
		return nil, options.Errorf("domain", "[%g, %g] is empty; put the left end first", a, b)
	}
	if h := (b - a) / float64(n); h < 1e-12*max(-a, b) || h < 1e-100 || h > 1e100 {
		return nil, options.Errorf("domain", "elements of width %g on [%g, %g] are beyond floating point; shift or rescale the domain", h, a, b)
	}
	return fem.Divide(a, b, n), nil
}

// group is a region or a boundary.
type group[M comparable] struct {
	names   []string
	members []M
}

// share gives each key of the table the members of the groups with that name.
// What is left of all goes to the key rest, or is returned if there is none.
func share[M comparable](table sdk.Values, kind string, groups []group[M], all []M) (shares map[string][]M, left []M, _ error) {
	shares, owners := map[string][]M{}, map[M]string{}
	for _, name := range table.Names() {
		// A group's own name wins over the number of another.
		matches := func(g group[M]) bool { return g.names[0] == name }
		if !slices.ContainsFunc(groups, matches) {
			matches = func(g group[M]) bool { return slices.Contains(g.names, name) }
		}
		if name != rest && !slices.ContainsFunc(groups, matches) {
			return nil, nil, table.Errorf(name, "unknown %s %q; %w%s", kind, name, known(kind, groups), suggest.Hint(name, usualNames(groups)))
		}
		for _, g := range groups {
			if !matches(g) {
				continue
			}
			for _, member := range g.members {
				if owner, taken := owners[member]; !taken {
					owners[member], shares[name] = name, append(shares[name], member)
				} else if owner != name {
					return nil, nil, table.Errorf(name, "the %s %q overlaps %q, so the choice there is ambiguous; keep one of them, or use %q for what is left", kind, name, owner, rest)
				}
			}
		}
	}
	for _, member := range all {
		if _, taken := owners[member]; !taken {
			left = append(left, member)
		}
	}
	if table.Has(rest) {
		shares[rest], left = append(shares[rest], left...), nil
	}
	return shares, left, nil
}

func usualNames[M comparable](groups []group[M]) (names []string) {
	for _, g := range groups {
		names = append(names, g.names[0])
	}
	return names
}

// errNoGroups is followed by the kind of group that the mesh lacks.
var errNoGroups = errors.New("the mesh names no")

// known lists the names of the groups, as part of an error.
func known[M comparable](kind string, groups []group[M]) error {
	if len(groups) == 0 {
		return fmt.Errorf("%w %s", errNoGroups, kind)
	}
	var names []string
	for _, name := range usualNames(groups) {
		names = append(names, fmt.Sprintf("%q", name))
	}
	return errors.New("the mesh has " + strings.Join(names, ", "))
}
