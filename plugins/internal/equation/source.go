package equation

import (
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// readSource compiles the formulas that the operator's terms name.
func (s statement) readSource(problem sdk.Values, op discrete.Operator) (source space.Source, err error) {
	loads, conditions := s.termEntries(problem)
	entries := slices.Concat(loads, conditions)
	if source.Loads, err = termFormulas(problem, entries, op.Loads, op.Dimension); err != nil {
		return source, err
	}
	if source.Dirichlet, err = termFormulas(problem, entries, op.Boundary.Values, op.Dimension); err != nil {
		return source, err
	}
	return source, checkUsed(loads, conditions, op)
}

// entry is a setting that an operator's term may name.
type entry struct {
	table sdk.Values
	name  string
}

func (e entry) key() string { return e.table.Key(e.name) }

// termEntries lists the settings under problem.loads, and under the boundary that applies to the unknown.
func (s statement) termEntries(problem sdk.Values) (loads, conditions []entry) {
	entries := func(values sdk.Values, table string) (all []entry) {
		for _, name := range setting.Names(values, table) {
			all = append(all, entry{values.Table(table), name})
		}
		return all
	}
	owner := problem
	if s.values.Has(sdk.Boundary.Name) {
		owner = s.values
	}
	for _, side := range entries(owner, sdk.Boundary.Name) {
		conditions = append(conditions, entries(side.table, side.name)...)
	}
	if s.transport == 0 {
		conditions = nil
	}
	return entries(problem, sdk.Loads.Name), conditions
}

// termFormulas compiles the setting that each term names.
func termFormulas(problem sdk.Values, entries []entry, terms []discrete.Term, dimension int) (formulas []*formula.Func, _ error) {
	for _, t := range terms {
		i := slices.IndexFunc(entries, func(e entry) bool { return e.key() == t.Setting })
		if i < 0 {
			return nil, problem.Errorf("", "the operator needs the formula %s; add it to the workflow", t.Setting)
		}
		f, err := compile(entries[i].table, entries[i].name, dimension)
		if err != nil {
			return nil, err
		}
		formulas = append(formulas, f)
	}
	return formulas, nil
}

// checkUsed refuses data that would be ignored. An operator with cells has
// taken in its Robin coefficients, and needs no term for data that are 0.
func checkUsed(loads, conditions []entry, op discrete.Operator) error {
	terms := slices.Concat(op.Loads, op.Boundary.Values)
	unnamed := func(e entry) bool {
		return !slices.ContainsFunc(terms, func(t discrete.Term) bool { return t.Setting == e.key() })
	}
	if i := slices.IndexFunc(loads, unnamed); i >= 0 {
		return loads[i].table.Errorf(loads[i].name, "the operator has no load vector %q; remove this factor, or give operator.matrix the vector", loads[i].name)
	}
	for _, e := range conditions {
		f, err := compile(e.table, e.name, op.Dimension)
		if err != nil {
			return err
		}
		value, constant := f.Constant()
		if absorbed := e.name == "robin" || constant && value == 0; unnamed(e) && (!absorbed || op.Cells.Size == 0) {
			return e.table.Errorf(e.name, "the operator does not use this condition; remove it, or choose operator.fem1d or operator.fem2d")
		}
	}
	return nil
}
