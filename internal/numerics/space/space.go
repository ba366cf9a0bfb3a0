// Package space does the linear algebra of a discrete operator: norms,
// projections of formulas, and the solves of an implicit step.
package space

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/kernel"
)

const epsilon = 0x1p-52

// Space is an operator with its mass matrix factored. It is not safe for concurrent use.
type Space struct {
	discrete.Operator
	// M and K multiply by the mass and the stiffness matrix.
	M, K Product
	// Radius is the [SpectralRadius].
	Radius float64
	pencil pencil
	// mass is nil until massFactor is called.
	mass factor
	// shifted has the factor of shift·M + K.
	shifted                        factor
	shift                          float64
	scratch, defect, sum, combined []float64
}

// New returns the space of an operator. Factoring the mass matrix shows that it is
// positive definite; if that is known already, the factor waits for its first use.
func New(op discrete.Operator) (*Space, error) {
	k := stiffnessOf(op)
	symmetric := k
	if op.RowSums = k.Sums; op.Unsymmetric {
		symmetric = csr.Summed{Matrix: op.Mass}
	}
	p, err := newPencil(op.Mass, symmetric.Matrix, op.Order, analyseOnce)
	if err != nil {
		return nil, err
	}
	p.massOnly, p.sums = op.Unsymmetric, symmetric.Sums
	s := &Space{Operator: op, M: productOf(op.Mass), K: stiffnessProduct(k, op.Unsymmetric), Radius: SpectralRadius(op),
		pencil: p, shift: math.NaN(), scratch: make([]float64, op.Dofs())}
	if p.analysis == nil || definite.Load() != p.analysis {
		if err := s.factorMass(); err != nil {
			return nil, err
		}
		p.markDefinite()
	}
	return s, nil
}

// Vector returns a new zero vector.
func (s *Space) Vector() []float64 { return make([]float64, s.Dofs()) }

// Norm returns ‖v‖ = (vᵀMv)^{1/2}.
func (s *Space) Norm(v []float64) float64 {
	copy(s.scratch, v)
	s.Transform(s.scratch)
	return kernel.Norm(s.scratch)
}

// SolveShifted overwrites b with (cM + K)⁻¹b, for a symmetric K.
func (s *Space) SolveShifted(c float64, b []float64) error {
	if err := s.factorShifted(c); err != nil {
		return err
	}
	s.shifted.Solve(b)
	return nil
}

func (s *Space) factorShifted(c float64) error {
	if s.Unsymmetric {
		return errUnsymmetric
	}
	if s.shifted == nil {
		s.shifted = s.pencil.newFactor()
	}
	if c != s.shift {
		s.shift = math.NaN()
		if err := s.withPivots(s.shifted, c, func() error { return s.shifted.Factor(c, 1) }); err != nil {
			return fmt.Errorf("%g·M + K: %w", c, err)
		}
		s.shift = c
	}
	return nil
}

// SubtractProduct sets dst −= a·v, for a the mass or the stiffness matrix.
func (s *Space) SubtractProduct(dst []float64, a Product, v []float64) {
	a.Apply(s.scratch, v)
	floats.Sub(dst, s.scratch)
}
