package operator

import (
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk"
)

// readConditions covers the boundary with the problem's conditions, and with u = 0 where it has none.
func readConditions(problem sdk.Values, v *fem.Space) (conditions []fem.Condition, _ error) {
	if !problem.Has(sdk.Boundary.Name) {
		return []fem.Condition{{Facets: v.Outer, Dirichlet: true}}, nil
	}
	table, boundaries := problem.Table(sdk.Boundary.Name), make([]group[fem.Facet], len(v.Boundaries))
	for i, b := range v.Boundaries {
		boundaries[i] = group[fem.Facet]{b.Names, b.Facets}
	}
	facets, left, err := share(table, "boundary", boundaries, v.Outer)
	if err != nil {
		return nil, err
	}
	for _, name := range table.Names() {
		switch {
		case len(facets[name]) == 0 && name == rest:
			return nil, table.Errorf(name, "every part of the boundary has a condition of its own; remove this one")
		case len(facets[name]) == 0:
			return nil, table.Errorf(name, "the boundary %q has no edge of a triangle; put the surface next to it in a physical group, or embed the curve in its surface", name)
		case len(table.Table(name).Names()) == 0:
			return nil, table.Errorf(name, "the condition is empty; give dirichlet, neumann or robin")
		}
		c, err := readCondition(table.Table(name), v, facets[name])
		if err != nil {
			return nil, err
		}
		conditions = append(conditions, c)
	}
	return append(conditions, fem.Condition{Facets: left, Dirichlet: true}), nil
}

func readCondition(table sdk.Values, v *fem.Space, facets []fem.Facet) (c fem.Condition, err error) {
	c = fem.Condition{Facets: facets, Dirichlet: table.Has("dirichlet")}
	datum := "neumann"
	if c.Dirichlet {
		if datum = "dirichlet"; len(table.Names()) > 1 {
			return c, table.Errorf(datum, "a boundary has either a value or a flux; remove dirichlet, or neumann and robin")
		}
	}
	if table.Has(datum) {
		g, err := compile(table, datum, v.Dimension() == 2)
		if err != nil {
			return c, err
		}
		if value, constant := g.Constant(); !constant || value != 0 {
			c.Setting = table.Key(datum)
		}
	}
	if table.Has("robin") {
		c.Robin, err = sample(table, "robin", v.FacetSamples(facets), notNegative)
	}
	return c, err
}
