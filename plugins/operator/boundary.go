package operator

import (
	"slices"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk"
)

// unknownsKey is what the element operators read of a system.
var unknownsKey = sdk.Unknowns.Only(sdk.Boundary.Name, "transport")

// unknown has the conditions of one unknown of a system, or of the only one.
type unknown struct {
	conditions []fem.Condition
	// immobile says that A does not act on it, so that it has no conditions.
	immobile bool
}

// readUnknowns returns the unknowns in the order of their names.
func readUnknowns(problem sdk.Values, v *fem.Space) (unknowns []unknown, warnings []string, _ error) {
	shared, err := readConditions(problem, v)
	if err != nil || !hasEntries(problem, unknownsKey.Name) {
		return []unknown{{conditions: shared}}, nil, err
	}
	system, unused := problem.Table(unknownsKey.Name), hasEntries(problem, sdk.Boundary.Name)
	for _, name := range system.Names() {
		own := system.Table(name)
		u := unknown{immobile: own.Has("transport") && own.Float("transport") == 0}
		switch {
		case u.immobile && hasEntries(own, sdk.Boundary.Name):
			return nil, nil, own.Errorf(sdk.Boundary.Name, "%s has transport = 0, so nothing carries it across the boundary; remove its conditions, or give it a transport above 0", name)
		case u.immobile:
		case own.Has(sdk.Boundary.Name):
			if u.conditions, err = readConditions(own, v); err != nil {
				return nil, nil, err
			}
		default:
			u.conditions, unused = shared, false
		}
		unknowns = append(unknowns, u)
	}
	if unused {
		warnings = []string{"problem.boundary has no effect, since every unknown has a boundary of its own or transport = 0; remove it, or repeat its conditions for the unknowns that need them"}
	}
	return unknowns, warnings, nil
}

func boundariesOf(v *fem.Space) []group[fem.Facet] {
	boundaries := make([]group[fem.Facet], len(v.Boundaries))
	for i, b := range v.Boundaries {
		boundaries[i] = group[fem.Facet]{b.Names, b.Facets}
	}
	return boundaries
}

// readConditions covers the boundary with the conditions of the problem or of an unknown, and with u = 0 where it has none.
func readConditions(problem sdk.Values, v *fem.Space) (conditions []fem.Condition, _ error) {
	if !problem.Has(sdk.Boundary.Name) {
		return []fem.Condition{{Facets: v.Outer, Dirichlet: true}}, nil
	}
	table := problem.Table(sdk.Boundary.Name)
	facets, left, err := share(table, "boundary", boundariesOf(v), v.Outer)
	if err != nil {
		return nil, err
	}
	glued := v.Glued()
	for _, name := range table.Names() {
		switch {
		case slices.ContainsFunc(facets[name], func(f fem.Facet) bool { return glued[f] }):
			return nil, table.Errorf(name, "the boundary %q lies on a periodic side, which takes no condition; remove the condition, or change the operator's option periodic", name)
		case len(v.Outer) == 0 && name == rest && len(facets[name]) == 0:
			return nil, table.Errorf(name, "every side is periodic, so there is no boundary; remove this condition, or change the operator's option periodic")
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
