package space

// A Resolvent solves with one matrix cM + K = C Cᵀ. Different ones may be made and used at the same time.
type Resolvent interface {
	Solve(b []float64)
	// SolveRoot applies C⁻¹.
	SolveRoot(b []float64)
}

// Resolvent factors cM + K, for a symmetric K.
func (s *Space) Resolvent(c float64) (Resolvent, error) {
	if s.Unsymmetric {
		return nil, errUnsymmetric
	}
	f := s.pencil.newFactor()
	return f, f.Factor(c, 1)
}
