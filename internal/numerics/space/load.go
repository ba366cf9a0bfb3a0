package space

import (
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/cubature"
)

// Source has the formulas of the right-hand side.
type Source struct {
	F *formula.Func
	// Loads has a formula for each of the operator's Loads, and Dirichlet for each of its Boundary.Values.
	Loads, Dirichlet []*formula.Func
}

// Load returns the right-hand side: the load vector of f, the operator's loads,
// and the part that is due to boundary values.
func (s *Space) Load(source Source) *Data { return s.load(source, func([]float64) {}) }

// TransformedLoad returns M⁻¹ times [Space.Load], in Euclidean coordinates.
func (s *Space) TransformedLoad(source Source) *Data {
	d := s.load(source, s.TransformLoad)
	d.parts[0].bound = s.LoadBound()
	return d
}

// SplitLoad returns [Space.Load] in two parts, of which the second is due to boundary values.
func (s *Space) SplitLoad(source Source) (forces, boundary *Data) {
	plain := func([]float64) {}
	return s.forces(source, plain), s.addLifting(newData(s.Dofs(), plain), source)
}

func (s *Space) load(source Source, finish func([]float64)) *Data {
	return s.addLifting(s.forces(source, finish), source)
}

func (s *Space) forces(source Source, finish func([]float64)) *Data {
	d := s.integrate(source.F, finish, nil)
	for i, t := range s.Loads {
		d.add(source.Loads[i], t.Points, t.Matrix.Apply)
	}
	return d
}

func (s *Space) addLifting(d *Data, source Source) *Data {
	for i, t := range s.Boundary.Values {
		d.add(source.Dirichlet[i], t.Points, s.lifting(t.Matrix))
	}
	return d
}

// integrate returns the load vector of f, mapped by finish. See [Data.addOver] for the cells.
func (s *Space) integrate(f *formula.Func, finish func([]float64), forRest *cubature.Cells) *Data {
	d := newData(s.Dofs(), finish)
	d.addOver(f, s.Quadrature.Points, s.Quadrature.Matrix.Apply, s.careful(), forRest)
	return d
}

// Projection returns the L2 projection of f.
func (s *Space) Projection(f *formula.Func) *Data { return s.integrate(f, s.SolveMass, s.careful()) }

// Landmarks returns the times up to end at which a formula of the source switches or changes quickly.
func (s *Space) Landmarks(source Source, end float64) formula.Landmarks {
	all := source.F.Landmarks(end, s.Quadrature.X, s.Quadrature.Y)
	formulas := slices.Concat(source.Loads, source.Dirichlet)
	for i, t := range slices.Concat(s.Loads, s.Boundary.Values) {
		all = all.Join(formulas[i].Landmarks(end, t.X, t.Y))
	}
	return all
}
