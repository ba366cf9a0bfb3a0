package space

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// datum is a setting that an operator's term may name.
type datum struct {
	table sdk.Values
	name  string
}

func (d datum) key() string { return d.table.Key(d.name) }

// termData lists the settings under problem.loads and problem.boundary.
func termData(problem sdk.Values) (loads, conditions []datum) {
	entries := func(table sdk.Values, name string) (all []datum) {
		if table.Has(name) {
			for _, entry := range table.Table(name).Names() {
				all = append(all, datum{table.Table(name), entry})
			}
		}
		return all
	}
	for _, side := range entries(problem, sdk.Boundary.Name) {
		conditions = append(conditions, entries(side.table, side.name)...)
	}
	return entries(problem, sdk.Loads.Name), conditions
}

// termFormula compiles the setting that a term names.
func (s *Space) termFormula(problem sdk.Values, t artifact.Term) (*formula.Func, error) {
	for _, d := range slices.Concat(termData(problem)) {
		if d.key() == t.Setting {
			return s.compile(d.table, d.name)
		}
	}
	return nil, problem.Errorf("", "the operator needs the formula %s; add it to the workflow", t.Setting)
}

// checkUsed refuses data that would be ignored. An operator with cells has
// taken in its Robin coefficients, and needs no term for data that are 0.
func (s *Space) checkUsed(problem sdk.Values) error {
	terms := slices.Concat(s.Loads, s.Boundary.Values)
	unnamed := func(d datum) bool {
		return !slices.ContainsFunc(terms, func(t artifact.Term) bool { return t.Setting == d.key() })
	}
	loads, conditions := termData(problem)
	if i := slices.IndexFunc(loads, unnamed); i >= 0 {
		return loads[i].table.Errorf(loads[i].name, "the operator has no load vector %q; remove this factor, or give operator.matrix the vector", loads[i].name)
	}
	for _, d := range conditions {
		f, err := s.compile(d.table, d.name)
		if err != nil {
			return err
		}
		value, constant := f.Constant()
		if absorbed := d.name == "robin" || constant && value == 0; unnamed(d) && (!absorbed || s.Cells.Size == 0) {
			return d.table.Errorf(d.name, "the operator does not use this condition; remove it, or choose operator.fem1d or operator.fem2d")
		}
	}
	return nil
}

// addTerms adds the operator's loads to d, and K M⁻¹M_b g − K_b g for its boundary values g.
func (s *Space) addTerms(d *Data, problem sdk.Values) error {
	for _, t := range s.Loads {
		f, err := s.termFormula(problem, t)
		if err != nil {
			return err
		}
		d.add(f, t.Points, t.Matrix.Apply)
	}
	for _, t := range s.Boundary.Values {
		f, err := s.termFormula(problem, t)
		if err != nil {
			return err
		}
		g, product := make([]float64, s.Boundary.Nodes), make([]float64, s.Nodes())
		d.add(f, t.Points, func(dst, samples []float64) {
			t.Matrix.Apply(g, samples)
			s.Boundary.Mass.Apply(product, g)
			s.SolveMass(product[:len(dst)])
			s.Stiffness.Apply(dst, product[:len(dst)])
			s.Boundary.Stiffness.Apply(product, g)
			floats.Sub(dst, product[:len(dst)])
		})
	}
	return s.checkUsed(problem)
}

// BoundaryValues returns g at the boundary nodes, or nil if it is always 0.
func (s *Space) BoundaryValues(problem sdk.Values) (*Data, error) {
	if len(s.Boundary.Values) == 0 {
		return nil, nil
	}
	d := newData(s.Boundary.Nodes, func([]float64) {})
	for _, t := range s.Boundary.Values {
		f, err := s.termFormula(problem, t)
		if err != nil {
			return nil, err
		}
		d.add(f, t.Points, t.Matrix.Apply)
	}
	return d, nil
}

// WholeNorm returns the L2 norm of the function with the projection w and the
// boundary values g. The part that w misses is orthogonal to it, and has the
// squared norm gᵀM_bb g − ‖M⁻¹M_b g‖².
func (s *Space) WholeNorm(w, g []float64) float64 {
	scale := floats.Norm(g, math.Inf(1))
	if scale == 0 {
		return s.Norm(w)
	}
	unit, product := make([]float64, len(g)), make([]float64, s.Nodes())
	for i := range g {
		unit[i] = g[i] / scale
	}
	s.Boundary.Mass.Apply(product, unit)
	inner := product[:len(w)]
	s.StraightenLoad(inner)
	return math.Hypot(s.Norm(w), scale*math.Sqrt(max(0, floats.Dot(unit, product[len(w):])-floats.Dot(inner, inner))))
}
