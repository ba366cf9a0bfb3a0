package space

// A Resolvent solves with one matrix cM + K = C Cᵀ. Different ones may be made and used at the same time.
type Resolvent interface {
	Solve(b []float64)
	// SolveRoots applies C⁻¹ to each vector.
	SolveRoots(vectors [][]float64)
}

// oneByOne is the resolvent of a factor that gains nothing from taking vectors together.
type oneByOne struct{ factor }

func (f oneByOne) SolveRoots(vectors [][]float64) {
	for _, v := range vectors {
		f.SolveRoot(v)
	}
}

// Resolvent factors cM + K, for a symmetric K.
func (s *Space) Resolvent(c float64) (Resolvent, error) {
	if s.Unsymmetric {
		return nil, errUnsymmetric
	}
	f := s.pencil.newFactor()
	if r, ok := f.(Resolvent); ok {
		return r, f.Factor(c, 1)
	}
	return oneByOne{f}, f.Factor(c, 1)
}
