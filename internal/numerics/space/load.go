package space

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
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
	d.parts[0].bound = s.loadBound(s.Quadrature.Matrix)
	return d
}

func (s *Space) load(source Source, finish func([]float64)) *Data {
	d := s.integrate(source.F, finish)
	for i, t := range s.Loads {
		d.add(source.Loads[i], t.Points, t.Matrix.Apply)
	}
	for i, t := range s.Boundary.Values {
		d.add(source.Dirichlet[i], t.Points, s.lifting(t.Matrix))
	}
	return d
}

// integrate returns the load vector of f, mapped by finish.
func (s *Space) integrate(f *formula.Func, finish func([]float64)) *Data {
	d := newData(s.Dofs(), finish)
	d.add(f, s.Quadrature.Points, s.Quadrature.Matrix.Apply)
	return d
}

// Projection returns the L2 projection of f.
func (s *Space) Projection(f *formula.Func) *Data { return s.integrate(f, s.SolveMass) }

// Initial returns the L2 projection of u0, plus the operator's initial vector.
func (s *Space) Initial(u0 *formula.Func) ([]float64, error) {
	v := s.Vector()
	err := s.Projection(u0).At(v, formula.Time{})
	if s.Operator.Initial != nil {
		floats.Add(v, s.Operator.Initial)
	}
	return v, err
}
