package stages

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// spoilt reports whether the rounding of K in the Jacobian's factors may slow Newton's method down, or defeat it.
func (s *System) spoilt(step Step) bool {
	for i, u := range s.eq {
		if matrix := step.Matrices[i]; u.Space.FactorError(matrix[len(matrix)-1]) > 1e-3 {
			return true
		}
	}
	return false
}

// solveRefined overwrites b with the Jacobian's inverse times b.
func (s *System) solveRefined(step Step, b []float64) error {
	if !s.refining {
		return s.solve(b)
	}
	// Newton's method iterates in any case.
	const tolerance = 1e-9
	return s.refiner.Solve(b, tolerance, func(dst, x []float64) { s.apply(step, dst, x) }, s.solve)
}

// apply sets dst to the Jacobian times x, with the accurate product of K.
func (s *System) apply(step Step, dst, x []float64) {
	for a := range s.points {
		rows := dst[a*s.size:][:s.size]
		if clear(rows); s.Reaction != nil {
			coupling := s.pattern
			if coupling.Value = s.couplings[a]; s.split {
				coupling.Value = s.couplings[s.points/2]
			}
			coupling.Apply(rows, x[a*s.size:])
			floats.Scale(-1, rows)
		}
		for i := range s.eq {
			s.subtractLinear(rows, step, i, a, x[s.first[i]:], s.size)
		}
	}
	floats.Scale(-1, dst)
}

// subtractLinear takes Σ_k S_ak M x_k + K x_a off unknown i's part of rows. Its vectors x_k lie a stride apart.
func (s *System) subtractLinear(rows []float64, step Step, i, a int, x []float64, stride int) {
	sp, n := s.eq[i].Space, s.eq[i].Space.Dofs()
	s.scratch = kernel.Resized(s.scratch, n)
	clear(s.scratch)
	for k, factor := range step.Matrices[i][a*s.points:][:s.points] {
		floats.AddScaled(s.scratch, factor, x[k*stride:][:n])
	}
	sp.SubtractProduct(rows[s.first[i]:][:n], sp.M, s.scratch)
	sp.SubtractProduct(rows[s.first[i]:][:n], sp.K, x[a*stride:][:n])
}
