package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/formats/gmsh"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rest names whatever part of the boundary, or of the domain, has no entry of its own.
const rest = "rest"

// meshed is a mesh with what its user should be told of it.
type meshed = gmsh.File

// meshReader returns the mesh that the options describe.
type meshReader func(options sdk.Values) (meshed, error)

// withElements completes a plugin for Lagrange elements, whose coefficients may use the variables.
func withElements(p sdk.Plugin, read meshReader, variables ...string) sdk.Plugin {
	byRegion := &sdk.Option{Type: sdk.Table, Items: &sdk.Option{Type: sdk.Formula, Variables: variables}}
	p.Options = append(p.Options,
		sdk.Option{Name: "diffusion", Type: sdk.Formula, Default: "1", Variables: variables, Or: byRegion, Help: "the coefficient a > 0, or a table of it by region"},
		sdk.Option{Name: "reaction", Type: sdk.Formula, Default: "0", Variables: variables, Or: byRegion, Help: "the coefficient c ≥ 0, or a table of it by region"})
	p.Problem = []sdk.Option{sdk.Boundary, sdk.Loads}
	p.Metrics = []sdk.Metric{
		{Name: "dofs", Help: "number of unknowns", Role: sdk.RoleSize},
		{Name: "lambda_min", Help: "a verified lower bound of the smallest eigenvalue of A"},
	}
	p.Check = func(s sdk.Settings) error {
		form, _, err := readForm(s, read)
		if err != nil {
			return err
		}
		option := "elements"
		if s.Options.Has("file") {
			option = "file"
		}
		s.TellSize("operator", form.Dofs(), "unknowns", option)
		return nil
	}
	p.Run = func(job *sdk.Job) error {
		form, warnings, err := readForm(job.Settings, read)
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			job.Warnf("%s", warning)
		}
		op := form.Assemble()
		if slices.ContainsFunc(op.Stiffness.Value, func(k float64) bool { return math.IsInf(k, 0) || math.IsNaN(k) }) {
			return job.Options.Errorf("", "the stiffness matrix overflows; rescale the domain or the coefficients")
		}
		op.LambdaMin = space.LowerBound(op)
		job.Report("dofs", float64(op.Dofs()))
		job.Report("lambda_min", op.LambdaMin)
		return convert.ToArtifact(op).Write(job.Output("operator"))
	}
	return p
}

func readForm(s sdk.Settings, read meshReader) (f fem.Form, warnings []string, err error) {
	if err := refuseLoads(s.Problem); err != nil {
		return f, nil, err
	}
	m, err := read(s.Options)
	if err != nil {
		return f, nil, err
	}
	defer func() {
		if errors.Is(err, errNoGroups) && m.Ungrouped != "" {
			err = fmt.Errorf("%w; %s", err, m.Ungrouped)
		}
	}()
	f.Space = fem.NewSpace(m.Mesh, s.Options.Int("degree"))
	if f.Conditions, err = readConditions(s.Problem, f.Space); err != nil {
		return f, nil, err
	}
	if dofs := f.Dofs(); dofs == 0 {
		return f, nil, s.Options.Errorf("elements", "every node has a given value, so there are no unknowns; use at least 2 elements across, or a higher degree")
	} else if dofs > artifact.MaxDofs {
		return f, nil, s.Options.Errorf("", "%d unknowns are more than the limit of %d; use a coarser mesh", dofs, artifact.MaxDofs)
	}
	if f.Diffusion, err = coefficient(s.Options, "diffusion", f.Space, positive); err != nil {
		return f, nil, err
	}
	f.Reaction, err = coefficient(s.Options, "reaction", f.Space, notNegative)
	return f, m.Warnings, err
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

// sign is what the values of a coefficient must be.
type sign string

const (
	positive    sign = "positive"
	notNegative sign = "zero or positive"
)

// sample returns a formula's values at the points, if they all have the sign.
func sample(values sdk.Values, name string, at discrete.Points, want sign) ([]float64, error) {
	f, err := compile(values, name, at.Y != nil)
	if err != nil {
		return nil, err
	}
	samples := make([]float64, len(at.X))
	if err := f.On(at.X, at.Y).At(samples, formula.Time{}); err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	for i, value := range samples {
		if value < 0 || value == 0 && want == positive {
			return nil, values.Errorf(name, "it is %g at %s, but must be %s everywhere", value, place(at, i), want)
		}
	}
	return samples, nil
}

func compile(values sdk.Values, name string, planar bool) (*formula.Func, error) {
	f, err := setting.Formula(values, name)
	if err == nil && !planar && f.Uses("y") {
		return nil, values.Errorf(name, "the formula uses y, but the domain is an interval; remove y or choose operator.fem2d")
	}
	return f, err
}

func place(at discrete.Points, i int) string {
	if at.Y == nil {
		return fmt.Sprintf("x = %.6g", at.X[i])
	}
	return fmt.Sprintf("(x, y) = (%.6g, %.6g)", at.X[i], at.Y[i])
}

// coefficient returns an option's values at the samples of all cells.
func coefficient(options sdk.Values, name string, v *fem.Space, want sign) ([]float64, error) {
	all := make([]int, v.Cells())
	for e := range all {
		all[e] = e
	}
	if _, byRegion := options.Any(name).(map[string]any); !byRegion {
		return sample(options, name, v.Samples(all), want)
	}
	table, regions := options.Table(name), make([]group[int], len(v.Regions))
	for i, r := range v.Regions {
		regions[i] = group[int]{r.Names, r.Cells}
	}
	cells, left, err := share(table, "region", regions, all)
	if err != nil {
		return nil, err
	}
	if len(left) > 0 {
		return nil, options.Errorf(name, "there is no value at %s; add its region, or %s = VALUE for all others; %w", place(v.Samples(left[:1]), 0), rest, known("region", regions))
	}
	size := v.SamplesPerCell()
	values := make([]float64, size*len(all))
	for _, region := range table.Names() {
		if len(cells[region]) == 0 {
			continue
		}
		samples, err := sample(table, region, v.Samples(cells[region]), want)
		if err != nil {
			return nil, err
		}
		for k, e := range cells[region] {
			copy(values[e*size:][:size], samples[k*size:])
		}
	}
	return values, nil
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
