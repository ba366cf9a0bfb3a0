package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
)

// lifting returns the map from a formula's samples to K M⁻¹M_b g − K_b g, where g = interpolation · samples.
func (s *Space) lifting(interpolation csr.Matrix) func(dst, samples []float64) {
	g, product := make([]float64, s.Boundary.Nodes), make([]float64, s.Nodes())
	return func(dst, samples []float64) {
		interpolation.Apply(g, samples)
		s.Boundary.Mass.Apply(product, g)
		s.SolveMass(product[:len(dst)])
		s.K.Apply(dst, product[:len(dst)])
		s.Boundary.Stiffness.Apply(product, g)
		floats.Sub(dst, product[:len(dst)])
	}
}

// Lift returns what the boundary values add to an unknown w to give the values at
// all nodes, which is −M⁻¹M_b g and then g; or nil if g is always 0.
func (s *Space) Lift(source Source) *Data {
	if len(s.Boundary.Values) == 0 {
		return nil
	}
	d, g := newData(s.Nodes(), func([]float64) {}), make([]float64, s.Boundary.Nodes)
	for i, t := range s.Boundary.Values {
		d.add(source.Dirichlet[i], t.Points, func(dst, samples []float64) {
			t.Matrix.Apply(g, samples)
			s.Boundary.Mass.Apply(dst, g)
			s.SolveMass(dst[:s.Dofs()])
			floats.Scale(-1, dst)
			copy(dst[s.Dofs():], g)
		})
	}
	return d
}

// BoundaryValues returns g at the boundary nodes, or nil if it is always 0.
func (s *Space) BoundaryValues(source Source) *Data {
	return s.boundaryValues(source, func([]float64) {})
}

// WeightedBoundaryValues is [Space.BoundaryValues] times weights, such that the
// length of any weighted g bounds the part that it adds to [Space.NormWithBoundary].
// By Gershgorin's theorem, the roots of the absolute row sums of M_bb will do.
func (s *Space) WeightedBoundaryValues(source Source) (weights []float64, g *Data) {
	m := s.Boundary.Mass
	for i := s.Dofs(); i < m.Rows(); i++ {
		weights = append(weights, math.Sqrt(floats.Norm(m.Value[m.Start[i]:m.Start[i+1]], 1)))
	}
	return weights, s.boundaryValues(source, func(g []float64) { floats.Mul(g, weights) })
}

func (s *Space) boundaryValues(source Source, finish func([]float64)) *Data {
	if len(s.Boundary.Values) == 0 {
		return nil
	}
	d := newData(s.Boundary.Nodes, finish)
	for i, t := range s.Boundary.Values {
		d.add(source.Dirichlet[i], t.Points, t.Matrix.Apply)
	}
	return d
}

// NormWithBoundary returns the L2 norm of the function with the projection w and the
// boundary values g. The part that w misses is orthogonal to it, and has the
// squared norm gᵀM_bb g − ‖M⁻¹M_b g‖².
func (s *Space) NormWithBoundary(w, g []float64) float64 {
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
	s.TransformLoad(inner)
	return math.Hypot(s.Norm(w), scale*math.Sqrt(max(0, floats.Dot(unit, product[len(w):])-floats.Dot(inner, inner))))
}
