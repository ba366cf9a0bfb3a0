package space

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// SolveStep finds the increments x_a of a linear step from U, a row for each of its points:
//
//	Σ_k S_ak M x_k + K (U + x_a) = b_a.
//
// Solve overwrites a right-hand side with the solution for U = 0. Where a long step evens out
// a steep U, the rounding of K U outweighs b. Then the step is refined by this equation's own defect.
func (s *Space) SolveStep(x, b, u, matrix []float64, solve func([]float64) error) error {
	n := len(u)
	s.K.Apply(s.scratch, u)
	for a := 0; a < len(x); a += n {
		floats.SubTo(x[a:a+n], b[a:a+n], s.scratch)
	}
	c, size, sweeps := matrix[len(matrix)-1], 0.0, 0
	if loss := s.FactorError(c); loss > s.allowedLoss() {
		// The fluxes, whose rounding matters, lie between U and λ_max U as the energy says.
		energy := floats.Dot(u, s.scratch)
		if size = s.Norm(u); loss*math.Sqrt(energy/s.Radius) > s.allowedLoss()*size {
			sweeps = 3
		}
	}
	err := solve(x)
	for ; sweeps > 0 && err == nil; sweeps-- {
		s.defect, s.sum = append(s.defect[:0], b...), kernel.Resized(s.sum, n)
		for a, factors := range slices.Collect(slices.Chunk(matrix, len(x)/n)) {
			s.SubtractStage(s.defect[a*n:][:n], factors, x, n, floats.AddTo(s.sum, u, x[a*n:][:n]))
		}
		err = solve(s.defect)
		if floats.Add(x, s.defect); s.Norm(s.defect[len(x)-n:]) < 1e-8*size {
			break
		}
	}
	return err
}

// SubtractStage takes Σ_k factors_k M x_k + K v off dst. The vectors x_k lie a stride apart.
func (s *Space) SubtractStage(dst, factors, x []float64, stride int, v []float64) {
	s.SubtractProduct(dst, s.K, v)
	s.combined = kernel.Resized(s.combined, len(dst))
	clear(s.combined)
	for k, factor := range factors {
		floats.AddScaled(s.combined, factor, x[k*stride:][:len(dst)])
	}
	s.SubtractProduct(dst, s.M, s.combined)
}

// ProductRounding sets dst to the size of the rounding error in each entry of Kv. It is 0 if the operator has no row sums.
func (s *Space) ProductRounding(dst, v []float64) {
	clear(dst)
	k := s.Stiffness
	for i, sum := range s.RowSums {
		size := math.Abs(sum * v[i])
		for e := k.Start[i]; e < k.Start[i+1]; e++ {
			size += math.Abs(k.Value[e] * (v[k.Index[e]] - v[i]))
		}
		dst[i] = epsilon / 2 * size
	}
}
