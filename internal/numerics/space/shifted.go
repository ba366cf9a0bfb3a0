package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// Shifted solves the systems (c_n M + K) x = b of a run's steps, and shares factors among them.
type Shifted struct {
	space *Space
	// anchors has the shift whose factor serves each step, or is nil if each has its own.
	anchors []float64
	// The vectors of conjugate gradients; image is the matrix times direction.
	x, residual, correction, direction, image, carried []float64
	refiner                                            Refiner
}

// Shift prepares the systems of some steps. It may ask for each c_n, once and in order.
func (s *Space) Shift(steps int, shift func(n int) (float64, error)) (*Shifted, error) {
	// On a spectrum within [1, 1 + d], conjugate gradients converge at the rate d/4.
	anchors, err := s.plan(steps, shift, s.LambdaMin, 0.25)
	return &Shifted{space: s, anchors: anchors}, err
}

// Solve overwrites b with (cM + K)⁻¹b, for the shift c of step n.
func (h *Shifted) Solve(n int, c float64, b []float64) error {
	s := h.space
	if !s.wantsRefinement(c) {
		return h.solve(n, c, b)
	}
	return h.refiner.Solve(b, accuracy, func(dst, x []float64) {
		s.K.Apply(dst, x)
		s.M.Apply(s.scratch, x)
		floats.AddScaled(dst, c, s.scratch)
	}, func(b []float64) error { return h.solve(n, c, b) })
}

// solve is as accurate as K's stored diagonal.
func (h *Shifted) solve(n int, c float64, b []float64) error {
	s := h.space
	if h.anchors == nil || h.anchors[n] == c {
		return s.SolveShifted(c, b)
	}
	anchor := h.anchors[n]
	if s.factorShifted(anchor) == nil {
		if distance(c, anchor, 0) <= accuracy {
			s.shifted.Solve(b)
			return nil
		}
		if min(c, anchor) > 0 && h.iterate(c, anchor, b) {
			return nil
		}
	}
	return s.SolveShifted(c, b)
}

// mostIterations is more than any distance in a plan calls for.
const mostIterations = 30

// iterate solves by conjugate gradients, preconditioned with P = aM + K, and leaves
// b alone if that fails. The matrix is P + (c − a)M, and P times a direction is
// carried along, so no product with K brings in its large rounding errors.
func (h *Shifted) iterate(c, a float64, b []float64) bool {
	s := h.space
	if h.x == nil {
		h.x, h.residual, h.correction, h.direction, h.image, h.carried = s.Vector(), s.Vector(), s.Vector(), s.Vector(), s.Vector(), s.Vector()
	}
	x, r, z, p := h.x, h.residual, h.correction, h.direction
	length := kernel.Norm(b)
	if length == 0 {
		return true
	}
	// A power of two keeps the inner products in range and changes no digit.
	scale := math.Ldexp(1, -math.Ilogb(length))
	floats.ScaleTo(r, scale, b)
	clear(x)
	clear(p)
	clear(h.carried)
	var first, previous float64
	for i := range mostIterations {
		copy(z, r)
		s.shifted.Solve(z)
		square := floats.Dot(r, z)
		if i == 0 {
			first, previous = square, square
		}
		// z is the error of x but for a relative distance, in the energy norm.
		if distance(c, a, 0)*math.Sqrt(square/first) <= accuracy {
			floats.ScaleTo(b, 1/scale, floats.AddTo(x, x, z))
			return true
		}
		floats.AddScaledTo(p, z, square/previous, p)
		floats.AddScaledTo(h.carried, r, square/previous, h.carried)
		s.Mass.Apply(h.image, p)
		floats.AddScaledTo(h.image, h.carried, c-a, h.image)
		step := square / floats.Dot(p, h.image)
		floats.AddScaled(x, step, p)
		floats.AddScaled(r, -step, h.image)
		previous = square
	}
	return false
}
