package stages

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// spoilt reports whether the rounding of K in the Jacobian's factors may slow Newton's method down, or defeat it.
func (s *System) spoilt(step Step) bool {
	for i, u := range s.eq {
		if matrix := step.Matrices[i]; u.Space.FactorError(matrix[len(matrix)-1]) > 1e-6 {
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
	const tolerance = 1e-12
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
		for i, u := range s.eq {
			n, own := u.Space.Dofs(), x[s.first[i]:]
			u.Space.SubtractStage(rows[s.first[i]:][:n], step.Matrices[i][a*s.points:][:s.points], own, s.size, own[a*s.size:][:n])
		}
	}
	floats.Scale(-1, dst)
}

// onlyRounding reports whether the last correction is no larger than the rounding of K U can make it.
func (s *System) onlyRounding(step Step) bool {
	for rows := range slices.Chunk(s.defect, s.size) {
		for i, u := range s.eq {
			u.Space.ProductRounding(rows[s.first[i]:][:u.Space.Dofs()], s.values[i])
		}
	}
	return s.solveRefined(step, s.defect) == nil && kernel.Norm(s.last) <= 4*kernel.Norm(s.defect)
}
