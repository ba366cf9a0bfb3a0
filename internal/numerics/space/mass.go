package space

import (
	"fmt"
	"slices"
)

// massFactor returns the factor of M, and makes it if this is its first use.
func (s *Space) massFactor() factor {
	if s.mass == nil {
		if err := s.factorMass(); err != nil {
			panic(err) // New puts off only a factor that is known to exist.
		}
	}
	return s.mass
}

func (s *Space) factorMass() error {
	s.mass = s.pencil.newMassFactor()
	if err := s.mass.Factor(1, 0); err != nil {
		return fmt.Errorf("the operator's mass matrix: %w", err)
	}
	return nil
}

// Transform changes the variable from v to Cᵀv, where M = C Cᵀ. These are
// Euclidean coordinates, in which ‖v‖ is the length of the vector.
func (s *Space) Transform(v []float64) { s.massFactor().MulRoot(v) }

// TransformLoad takes a load vector b to the Euclidean coordinates of M⁻¹b.
func (s *Space) TransformLoad(b []float64) { s.massFactor().SolveRoot(b) }

// SolveMass overwrites b with M⁻¹b.
func (s *Space) SolveMass(b []float64) {
	if s.pencil.analysis != nil && !slices.ContainsFunc(b, func(x float64) bool { return x != 0 }) {
		return
	}
	s.massFactor().Solve(b)
}
