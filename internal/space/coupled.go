package space

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/kernel"
)

// Coupled solves the stage systems Σ_k c D_ik M x_k + K x_i = b_i, for a small matrix D.
//
// With D = V Λ V⁻¹ they fall apart into a system (c μ M + K) y = r for each
// eigenvalue μ. Conjugate pairs share one complex system, whose unknown has the
// two real rows of V⁻¹x as its parts.
type Coupled struct {
	stages, dofs int
	// into is V⁻¹ and back is V, in the real form.
	into, back []float64
	systems    []stageSystem
	rows       []float64
	vector     []complex128
}

type stageSystem struct {
	shift  complex128
	row    int
	pencil complexFactor
}

// Couple prepares the systems for the stages × stages matrix D, given by rows.
func (s *Space) Couple(d []float64, stages int) (*Coupled, error) {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(stages, stages, d), mat.EigenRight) {
		return nil, errors.New("the stage matrix has no eigendecomposition")
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	c := &Coupled{stages: stages, dofs: s.Dofs(), rows: make([]float64, stages*s.Dofs()), vector: make([]complex128, s.Dofs())}
	back := mat.NewDense(stages, stages, nil)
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
			c.systems = append(c.systems, stageSystem{mu, j, s.pencil.newComplexFactor()})
		}
	}
	var into mat.Dense
	if err := into.Inverse(back); err != nil {
		return nil, fmt.Errorf("the stage matrix cannot be diagonalised: %w", err)
	}
	c.into, c.back = into.RawMatrix().Data, back.RawMatrix().Data
	return c, nil
}

// Solve overwrites b, a row for each stage, with the solution for the factor scale.
func (c *Coupled) Solve(scale float64, b []float64) error {
	clear(c.rows)
	kernel.MulAdd(c.stages, c.dofs, c.stages, c.into, c.stages, b, c.dofs, c.rows, c.dofs)
	for _, s := range c.systems {
		pair, rows := imag(s.shift) != 0, c.rows[s.row*c.dofs:]
		for i := range c.vector {
			if c.vector[i] = complex(rows[i], 0); pair {
				c.vector[i] = complex(rows[i], rows[c.dofs+i])
			}
		}
		if err := s.pencil.Solve(complex(scale, 0)*s.shift, c.vector); err != nil {
			return err
		}
		for i, y := range c.vector {
			if rows[i] = real(y); pair {
				rows[c.dofs+i] = imag(y)
			}
		}
	}
	clear(b)
	kernel.MulAdd(c.stages, c.dofs, c.stages, c.back, c.stages, c.rows, c.dofs, b, c.dofs)
	return nil
}
