package space

import (
	"errors"
	"fmt"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/kernel"
)

// Coupled solves the stage systems Σ_k c D_ik M x_k + K x_i = b_i, for a small matrix D.
//
// With D = V Λ V⁻¹ they fall apart into a system (c μ M + K) y = r for each
// eigenvalue μ. Conjugate pairs share one complex system, whose unknown has the
// two real rows of V⁻¹x as its parts.
type Coupled struct {
	space        *Space
	stages, dofs int
	// into is V⁻¹ and back is V, in the real form.
	into, back []float64
	systems    []stageSystem
	// anchors has the scale whose factors serve each step, or is nil if each has its own.
	anchors []float64
	// spare stands in for the imaginary part of a real system.
	rows, spare    []float64
	vector, copied []complex128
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
	c := &Coupled{
		space: s, stages: stages, dofs: s.Dofs(),
		rows: make([]float64, stages*s.Dofs()), spare: s.Vector(), vector: make([]complex128, s.Dofs()),
	}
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

// Plan shares factors among the given steps. It may ask for each scale, once and in order.
func (c *Coupled) Plan(steps int, scale func(n int) float64) {
	c.anchors, _ = c.space.plan(steps, func(n int) (float64, error) { return scale(n), nil }, 0, 1)
}

// Solve overwrites b, a row for each stage, with the solution for the factor scale of step n.
func (c *Coupled) Solve(n int, scale float64, b []float64) error {
	anchor := scale
	if c.anchors != nil {
		anchor = c.anchors[n]
	}
	clear(c.rows)
	kernel.MulAdd(c.stages, c.dofs, c.stages, c.into, c.stages, b, c.dofs, c.rows, c.dofs)
	for _, s := range c.systems {
		re, im := c.rows[s.row*c.dofs:][:c.dofs], c.spare
		if imag(s.shift) != 0 {
			im = c.rows[(s.row+1)*c.dofs:][:c.dofs]
		} else {
			clear(im)
		}
		if err := c.solveSystem(s, scale, anchor, re, im); err != nil {
			return err
		}
	}
	clear(b)
	kernel.MulAdd(c.stages, c.dofs, c.stages, c.back, c.stages, c.rows, c.dofs, b, c.dofs)
	return nil
}

// solveSystem overwrites r = re + i·im with (scale·μM + K)⁻¹r. With P = anchor·μM + K
// that is the series Σ_j ((anchor − scale) μ P⁻¹M)^j P⁻¹r, whose terms fall by a known ratio.
func (c *Coupled) solveSystem(s stageSystem, scale, anchor float64, re, im []float64) error {
	ratio := distance(scale, anchor, 0)
	if real(s.shift) < 0 {
		ratio *= cmplx.Abs(s.shift) / imag(s.shift)
	}
	if !(ratio < 0.5) {
		anchor, ratio = scale, 0
	}
	term := c.vector
	for i := range term {
		term[i], re[i], im[i] = complex(re[i], im[i]), 0, 0
	}
	for rest := ratio; ; rest *= ratio {
		if err := s.pencil.Solve(complex(anchor, 0)*s.shift, term); err != nil {
			return err
		}
		for i, y := range term {
			re[i], im[i] = re[i]+real(y), im[i]+imag(y)
		}
		if rest <= accuracy {
			return nil
		}
		c.timesMass(complex(anchor-scale, 0)*s.shift, term)
	}
}

// timesMass overwrites v with factor·Mv.
func (c *Coupled) timesMass(factor complex128, v []complex128) {
	m := c.space.Mass
	c.copied = append(c.copied[:0], v...)
	for i := range v {
		var re, im float64
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			y := c.copied[m.Index[k]]
			re, im = re+m.Value[k]*real(y), im+m.Value[k]*imag(y)
		}
		v[i] = factor * complex(re, im)
	}
}
