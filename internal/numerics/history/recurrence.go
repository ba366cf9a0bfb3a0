package history

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/timemesh"
)

// exponential is the exact evolution of Y_m(t) = ∫_0^t e^{−x_m (t−τ)} Û′(τ) dτ
// for a piecewise polynomial Û.
type exponential struct {
	Derivative
	*Bank
	// mean is scratch space, with an entry for each mode.
	mean []float64
}

func newExponential(d Derivative, bank *Bank) *exponential {
	return &exponential{d, bank, make([]float64, len(bank.Rate))}
}

func (e *exponential) active(n int) int {
	return e.Slower(kernel.Cutoff / e.distance(n, e.nearest()))
}

// weights returns those of the slowest modes at the probe θ of step n.
func (e *exponential) weights(n int, theta float64, count int) []float64 {
	if !e.Varies() {
		return e.Weights(formula.Time{}, count)
	}
	return e.Weights(e.time(n, theta), count)
}

// probe sets the factors of the modes at the probe θ of step n.
func (e *exponential) probe(n int, theta float64, read []float64) {
	kernel.Decays(read, e.mean, e.Rate[:len(read)], e.distance(n, theta))
	floats.Mul(read, e.weights(n, theta, len(read)))
}

func (e *exponential) fill(n int, c *coefficients, active, kept int) {
	step := e.Mesh.Step(n)
	// The first row of gains is that of a linear piece.
	kernel.Decays(c.decay, c.gain, e.Rate[:max(active, kept)], step)
	if e.Piece.Degree() > 1 {
		for m, x := range e.Rate[:kept] {
			e.Piece.gains(c.gain[m:], c.modes, x*step, c.gain[m])
		}
	}
	for i, theta := range e.Probes {
		if read := c.read[i*c.modes:][:active]; e.distance(n, theta) == step {
			floats.MulTo(read, e.weights(n, theta, active), c.decay[:active])
		} else {
			e.probe(n, theta, read)
		}
	}
}

// rational is the recurrence of a scheme whose a(z) and b(z) are rational. They
// decay only algebraically, so no mode ever passes the cutoff.
type rational struct {
	mesh timemesh.Mesh
	*Modes
}

func (r rational) active(int) int { return len(r.Rate) }

func (r rational) fill(n int, c *coefficients, _, _ int) {
	step := r.mesh.Step(n)
	for m, x := range r.Rate {
		c.decay[m], c.gain[m] = quotient(r.A, x*step), quotient(r.B, x*step)
		c.read[m] = r.Weight[m] * c.decay[m]
	}
}

// quotient evaluates r at z. Beyond 1 it works in 1/z, where no power overflows.
func quotient(r *Rational, z float64) float64 {
	var above, below float64
	if z <= 1 {
		for _, c := range slices.Backward(r.Numerator) {
			above = above*z + c
		}
		for _, c := range slices.Backward(r.Denominator) {
			below = below*z + c
		}
		return above / below
	}
	y := 1 / z
	for i := range max(len(r.Numerator), len(r.Denominator)) {
		above, below = above*y, below*y
		if i < len(r.Numerator) {
			above += r.Numerator[i]
		}
		if i < len(r.Denominator) {
			below += r.Denominator[i]
		}
	}
	return above / below
}
