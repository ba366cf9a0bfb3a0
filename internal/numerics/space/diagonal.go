package space

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/kernel"
)

// Diagonal splits the stage systems Σ_k D_ik M x_k + K x_i = b_i, for a small matrix D.
//
// With D = V Λ V⁻¹ they fall apart into a system (μ M + K) y = r for each
// eigenvalue μ. Conjugate pairs share one complex system, whose unknown has the
// two real rows of V⁻¹x as its parts.
type Diagonal struct {
	// Values has the μ of each system.
	Values []complex128

	stages int
	// into is V⁻¹ and back is V, in the real form.
	into, back []float64
	// spare stands in for the imaginary part of a real system.
	rows, spare []float64
}

// Diagonalise splits the stages × stages matrix D, given by rows.
func Diagonalise(d []float64, stages int) (*Diagonal, error) {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(stages, stages, d), mat.EigenRight) {
		return nil, errors.New("the stage matrix has no eigendecomposition")
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	g, back := &Diagonal{stages: stages}, mat.NewDense(stages, stages, nil)
	for j, mu := range eigen.Values(nil) {
		// The columns Re v and −Im v make D act on (y_j, y_{j+1}) as μ does on y_j + i y_{j+1}.
		for i := range stages {
			if v := vectors.At(i, j); imag(mu) >= 0 {
				back.Set(i, j, real(v))
			} else {
				back.Set(i, j, imag(v))
			}
		}
		if imag(mu) >= 0 {
			g.Values = append(g.Values, mu)
		}
	}
	var into mat.Dense
	if err := into.Inverse(back); err != nil {
		return nil, fmt.Errorf("the stage matrix cannot be diagonalised: %w", err)
	}
	g.into, g.back = into.RawMatrix().Data, back.RawMatrix().Data
	return g, nil
}

// Solve overwrites b, a row for each stage, with x. It has solve overwrite r = re + i·im with y, for Values[k].
func (g *Diagonal) Solve(b []float64, solve func(k int, re, im []float64) error) error {
	dofs := len(b) / g.stages
	g.rows, g.spare = kernel.Resized(g.rows, len(b)), kernel.Resized(g.spare, dofs)
	clear(g.rows)
	kernel.MulAdd(g.stages, dofs, g.stages, g.into, g.stages, b, dofs, g.rows, dofs)
	rest := g.rows
	for k, mu := range g.Values {
		re, im := rest[:dofs], g.spare
		if rest = rest[dofs:]; imag(mu) != 0 {
			im, rest = rest[:dofs], rest[dofs:]
		} else {
			clear(im)
		}
		if err := solve(k, re, im); err != nil {
			return err
		}
	}
	clear(b)
	kernel.MulAdd(g.stages, dofs, g.stages, g.back, g.stages, g.rows, dofs, b, dofs)
	return nil
}
