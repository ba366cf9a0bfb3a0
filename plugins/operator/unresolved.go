package operator

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/cubature"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// survey finds what the quadrature points of an operator miss of its coefficients.
type survey struct {
	forms
	cells *cubature.Cells
	// missed has a value for each cell, by the name of the option.
	missed map[string][]float64
}

// attachUnresolved attaches the result for each coefficient of which anything is missed. Op is that of any unknown.
func (f forms) attachUnresolved(job *sdk.Job, op *discrete.Operator) error {
	s, names := survey{f, cubature.Of(op), map[string][]float64{}}, []string{"diffusion", "reaction", "velocity"}
	for _, name := range names {
		s.missed[name] = make([]float64, f.common.Cells())
		if err := s.option(job.Options, name); err != nil {
			return err
		}
	}
	owners := []sdk.Values{job.Problem}
	for _, name := range setting.Names(job.Problem, unknownsKey.Name) {
		owners = append(owners, job.Problem.Table(unknownsKey.Name).Table(name))
	}
	for _, owner := range owners {
		if err := s.exchange(owner); err != nil {
			return err
		}
	}
	for _, name := range names {
		if slices.Max(s.missed[name]) > 0 {
			if err := (artifact.Indicators{Value: s.missed[name], Order: 1}).Write(artifact.Attach(job.Output("operator"), name)); err != nil {
				return err
			}
		}
	}
	return f.attachSingular(job)
}

// attachSingular marks the triangles at which the solution may be rougher than at the tip of a slit, if there are any.
func (f forms) attachSingular(job *sdk.Job) error {
	const slit = 0.45 // Its exponent is 1/2, which is found a little too low.
	v := f.common.Space
	if v.Dimension() == 1 {
		return nil
	}
	in := artifact.Indicators{Value: make([]float64, v.Cells()), Order: 2 * slit}
	for _, u := range f.unknowns {
		if u.immobile {
			continue
		}
		exponents := f.of(u).Exponents()
		for k, vertex := range v.Corners {
			if exponents[vertex] < slit {
				in.Value[k/3], in.Order = 1, min(in.Order, 2*exponents[vertex])
			}
		}
	}
	if slices.Max(in.Value) == 0 {
		return nil
	}
	return in.Write(artifact.Attach(job.Output("operator"), "singular"))
}

// option surveys each formula of a coefficient.
func (s survey) option(options sdk.Values, name string) error {
	v := s.common.Space
	switch options.Any(name).(type) {
	case nil:
		return nil
	case []any:
		list := options.List(name)
		for _, component := range list.Names() {
			if err := s.add(name, list, component, allCells(v)); err != nil {
				return err
			}
		}
		return nil
	case map[string]any:
		cells, _, err := share(options.Table(name), "region", regionsOf(v), allCells(v))
		for _, region := range setting.Names(options, name) {
			if err == nil && len(cells[region]) > 0 {
				err = s.add(name, options.Table(name), region, cells[region])
			}
		}
		return err
	}
	return s.add(name, options, name, allCells(v))
}

// add surveys one formula on its cells.
func (s survey) add(option string, values sdk.Values, name string, cells []int) error {
	// A diffusion may vanish at a wall, and its reciprocal have no integral there.
	const shift, most = 1e-8, 1e4
	v := s.common.Space
	f, err := compile(values, name, v.Dimension() == 2)
	if err != nil || !f.Uses("x") && !f.Uses("y") {
		return err
	}
	own, err := sample(values, name, v.Samples(cells), anySign)
	if err != nil {
		return err
	}
	size := v.SamplesPerCell()
	samples := make([]float64, size*v.Cells())
	for k, e := range cells {
		copy(samples[e*size:][:size], own[k*size:])
	}
	distance, load, err := s.cells.Unresolved(samples, f, formula.Time{}, cells)
	if err != nil {
		return values.Errorf(name, "%w", err)
	}
	if option != "diffusion" {
		floats.Add(s.missed[option], load)
		return nil
	}
	// A thin barrier is slight in a, but not in the resistance 1/a.
	least, inverse := shift*slices.Min(own), make([]float64, len(samples))
	for q, a := range samples {
		inverse[q] = 1 / (a + least)
	}
	resistance, _, err := s.cells.Unresolved(inverse, f.Reciprocal(least), formula.Time{}, cells)
	if err != nil {
		return values.Errorf(name, "%w", err)
	}
	for _, e := range cells {
		mean := floats.Sum(samples[e*size:][:size]) / float64(size)
		if v.Dimension() == 1 {
			distance[e] = 0 // Nothing flows along a layer.
		}
		s.missed[option][e] = min(max(distance[e]/mean, resistance[e]*mean), most*s.cells.Measure(e))
	}
	return nil
}

// exchange adds what is missed of the Robin coefficients of a problem or an unknown to the reaction, since they act as one on the edges.
func (s survey) exchange(owner sdk.Values) error {
	v := s.common.Space
	if v.Dimension() == 1 || !hasEntries(owner, sdk.Boundary.Name) {
		return nil
	}
	table := owner.Table(sdk.Boundary.Name)
	facets, _, err := share(table, "boundary", boundariesOf(v), v.Outer)
	if err != nil {
		return err
	}
	for _, name := range table.Names() {
		if !table.Table(name).Has("robin") {
			continue
		}
		r, err := compile(table.Table(name), "robin", true)
		if err != nil {
			return err
		}
		on := map[fem.Facet]bool{}
		for _, f := range facets[name] {
			on[f] = true
		}
		floats.Add(s.missed["reaction"], s.cells.AlongEdges(r, formula.Time{}, func(cell, edge int) bool {
			a, b := v.Corners[3*cell+edge], v.Corners[3*cell+(edge+1)%3]
			return on[fem.Facet{min(a, b), max(a, b)}]
		}))
	}
	return nil
}
