package operator

import (
	"fmt"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// gridPort takes the mesh of an adaptive loop.
var gridPort = sdk.Port{Name: "grid", Type: artifact.TypeGrid, Optional: true}

// firstElements is the number of elements across a mesh that is adapted, unless the user gives one.
const firstElements = 8

// richerBy is what the richer space adds to the degree, by dimension.
var richerBy = [...]int{1: 2, 2: 1}

// degreeOf returns the degree of the elements. Only intervals have no default for it.
func degreeOf(options sdk.Values, grid artifact.Grid) int {
	const usual, highest = 2, 6
	switch {
	case options.Has("degree"):
		return options.Int("degree")
	case options.Has("elements") || grid.Degree == 0:
		return usual
	}
	return min(grid.Degree, highest)
}

// chooseMesh returns the grid's mesh if it has one, or else that of the options. It also returns the grid with that mesh.
func chooseMesh(s sdk.Settings, read meshReader, grid artifact.Grid, dimension int) (m meshed, _ artifact.Grid, err error) {
	options, pinned := s.Options, []int(nil)
	switch grid.Dimension() {
	case 0:
		if m, err = read(options, grid.Adapt); err != nil {
			return m, grid, err
		}
	case dimension:
		m.Mesh, pinned = convert.MeshOf(grid)
		if grid.Adapt && s.Wired(recalledPort.Name) {
			if err := follow(options, m.Mesh, pinned); err != nil {
				return m, grid, err
			}
		}
		if err := m.Mesh.Conforms(); err != nil {
			return m, grid, fmt.Errorf("the grid is not a conforming mesh: %w; mend the stage that made it", err)
		}
		if cell, inverted := m.Mesh.Inverted(); inverted {
			return m, grid, fmt.Errorf("cell %d of the grid is inverted: a curved edge folds it over; mend the stage that made it", cell)
		}
	default:
		return m, grid, options.Errorf("", "the grid has dimension %d, but this operator %d; choose operator.fem%[1]dd, or wire another grid", grid.Dimension(), dimension)
	}
	if dimension == 1 && (grid.Estimate || grid.Adapt) {
		switches, err := coefficientSwitches(options, m.Mesh.X[0], m.Mesh.X[m.Mesh.Cells()])
		if err != nil {
			return m, grid, err
		}
		m.Mesh, pinned = m.Mesh.Subdivide(nil, switches, pinned)
	}
	return m, convert.WithMesh(grid, m.Mesh, pinned), nil
}

// attach puts the mesh within the operator's artifact, and the operator of the richer space if the grid asks for it.
func (f forms) attach(job *sdk.Job, coarse []discrete.Operator) error {
	w := job.Output("operator")
	if err := f.grid.Write(artifact.Attach(w, "grid")); err != nil || !f.grid.Estimate {
		return err
	}
	// The mesh is that of the grid, since a space of degree 1 has straightened its own.
	mesh, _ := convert.MeshOf(f.grid)
	rich, _, err := formsOn(job.Settings, fem.NewSpace(mesh, degreeOf(job.Options, f.grid)+richerBy[mesh.Dimension()]))
	if err != nil {
		return fmt.Errorf("in the richer space that estimates the error: %w", err)
	}
	rich.grid = f.grid
	parts, same, err := rich.assemble(job.Options)
	if err != nil {
		return err
	}
	for i := range parts {
		if parts[i].Unsymmetric {
			parts[i].LambdaMin = coarse[i].LambdaMin
		}
	}
	if err := rich.attachUnresolved(job, &parts[0]); err != nil {
		return err
	}
	return writeParts(artifact.Attach(w, "richer"), job.Problem, parts, same)
}

// coefficientSwitches returns the points of [a, b] at which the formula of a coefficient switches.
func coefficientSwitches(options sdk.Values, a, b float64) (switches []float64, _ error) {
	for _, option := range []string{"diffusion", "reaction", "velocity"} {
		table, names := options, []string{option}
		if _, byRegion := options.Any(option).(map[string]any); byRegion {
			table, names = options.Table(option), setting.Names(options, option)
		}
		for _, name := range names {
			if !table.Has(name) {
				continue
			}
			f, err := compile(table, name, false)
			if err != nil {
				return nil, err
			}
			switches = append(switches, f.SwitchesInX(a, b)...)
		}
	}
	return switches, nil
}
