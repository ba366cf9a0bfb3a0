package space

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// Coupled solves the stage systems Σ_k c D_ik M x_k + K x_i = b_i, for a symmetric K, a fixed D and any c.
type Coupled struct {
	space    *Space
	diagonal *Diagonal
	systems  []stageSystem
	// anchors has the scale whose factors serve each step, or is nil if each has its own.
	anchors        []float64
	vector, copied []complex128
	refiner        Refiner
	// parts has the real and then the imaginary part of a vector.
	parts []float64
}

type stageSystem struct {
	shift  complex128
	pencil complexFactor
}

// Couple prepares the systems for the stages × stages matrix D, given by rows.
func (s *Space) Couple(d []float64, stages int) (*Coupled, error) {
	diagonal, err := Diagonalise(d, stages)
	if err != nil {
		return nil, err
	}
	c := &Coupled{space: s, diagonal: diagonal, vector: make([]complex128, s.Dofs())}
	for _, mu := range diagonal.Values {
		c.systems = append(c.systems, stageSystem{mu, s.pencil.newComplexFactor()})
	}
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
	return c.diagonal.Solve(b, func(k int, re, im []float64) error { return c.solveRefined(c.systems[k], scale, anchor, re, im) })
}

// solveRefined is solveSystem, and makes up for the rounding in the factor where that matters.
func (c *Coupled) solveRefined(s stageSystem, scale, anchor float64, re, im []float64) error {
	sp, n, mu := c.space, len(re), complex(scale, 0)*s.shift
	if !sp.wantsRefinement(cmplx.Abs(mu)) {
		return c.solveSystem(s, scale, anchor, re, im)
	}
	c.parts = append(append(c.parts[:0], re...), im...)
	err := c.refiner.Solve(c.parts, accuracy, func(dst, x []float64) {
		sp.K.Apply(dst[:n], x[:n])
		sp.K.Apply(dst[n:], x[n:])
		for k, factor := range []complex128{mu, 1i * mu} {
			sp.M.Apply(sp.scratch, x[k*n:][:n])
			floats.AddScaled(dst[:n], real(factor), sp.scratch)
			floats.AddScaled(dst[n:], imag(factor), sp.scratch)
		}
	}, func(b []float64) error { return c.solveSystem(s, scale, anchor, b[:n], b[n:]) })
	copy(re, c.parts)
	copy(im, c.parts[n:])
	return err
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
	solve := func() error { return s.pencil.Solve(complex(anchor, 0)*s.shift, term) }
	for rest := ratio; ; rest *= ratio {
		if err := c.space.withPivots(s.pencil, anchor*cmplx.Abs(s.shift), solve); err != nil {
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
