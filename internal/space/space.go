// Package space does the linear algebra of an operator artifact: norms,
// projections of formulas, and the solves of an implicit step.
package space

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/band"
	"example.com/subdiff/internal/kernel"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Space is an operator with its mass matrix factored. It is not safe for concurrent use.
type Space struct {
	artifact.Operator
	mass    *band.Pencil
	shifted *band.Pencil
	shift   float64
	scratch []float64
}

// Read returns the space of an operator artifact.
func Read(r *artifact.Reader) (*Space, error) {
	op, err := artifact.ReadOperator(r)
	if err != nil {
		return nil, err
	}
	s := &Space{Operator: op, mass: band.NewPencil(op.Mass, op.Mass), shift: math.NaN(), scratch: make([]float64, op.Dofs())}
	if err := s.mass.Factor(1, 0); err != nil {
		return nil, fmt.Errorf("the operator's mass matrix: %w", err)
	}
	return s, nil
}

// Vector returns a new zero vector.
func (s *Space) Vector() []float64 { return make([]float64, s.Dofs()) }

// Norm returns ‖v‖ = (vᵀMv)^{1/2}.
func (s *Space) Norm(v []float64) float64 {
	copy(s.scratch, v)
	s.mass.MulRoot(s.scratch)
	return kernel.Norm(s.scratch)
}

// LoadNorm returns ‖M⁻¹b‖, the norm of the function whose load vector is b.
func (s *Space) LoadNorm(b []float64) float64 {
	copy(s.scratch, b)
	s.mass.SolveRoot(s.scratch)
	return kernel.Norm(s.scratch)
}

// SolveMass overwrites b with M⁻¹b.
func (s *Space) SolveMass(b []float64) { s.mass.Solve(b) }

// SolveShifted overwrites b with (cM + K)⁻¹b.
func (s *Space) SolveShifted(c float64, b []float64) error {
	if s.shifted == nil {
		s.shifted = band.NewPencil(s.Mass, s.Stiffness)
	}
	if c != s.shift {
		s.shift = math.NaN()
		if err := s.shifted.Factor(c, 1); err != nil {
			return fmt.Errorf("%g·M + K: %w", c, err)
		}
		s.shift = c
	}
	s.shifted.Solve(b)
	return nil
}

// SubtractProduct sets dst −= a·v, for a the mass or the stiffness matrix.
func (s *Space) SubtractProduct(dst []float64, a artifact.Matrix, v []float64) {
	a.Apply(s.scratch, v)
	floats.Sub(dst, s.scratch)
}
