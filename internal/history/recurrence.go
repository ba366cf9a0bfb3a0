package history

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk/artifact"
)

// WipeOut is the z beyond which e^{−z} counts as 0.
const WipeOut = 38

// exponential is the exact evolution of Y_m(t) = ∫_0^t e^{−x_m (t−τ)} Û′(τ) dτ
// for a piecewise polynomial Û.
type exponential struct {
	Caputo
	rate, weight []float64
}

func (e exponential) active(n int) int {
	return sort.SearchFloat64s(e.rate, WipeOut/e.distance(n, e.nearest()))
}

func (e exponential) probe(n int, theta float64, read []float64) {
	distance := e.distance(n, theta)
	for m := range read {
		read[m] = e.weight[m] * fade(e.rate[m]*distance)
	}
}

func (e exponential) fill(n int, c *coefficients, active, kept int) {
	step := e.Mesh.Step(n)
	for m, x := range e.rate[:max(active, kept)] {
		c.decay[m] = fade(x * step)
	}
	for i, theta := range e.Probes {
		if read := c.read[i*c.modes:][:active]; e.distance(n, theta) == step {
			floats.MulTo(read, e.weight[:active], c.decay[:active])
		} else {
			e.probe(n, theta, read)
		}
	}
	for m, x := range e.rate[:kept] {
		e.Piece.gains(c.gain[m:], c.modes, x*step, c.decay[m])
	}
}

// fade returns e^{−z}, or 0 where that is below rounding.
func fade(z float64) float64 {
	if z >= WipeOut {
		return 0
	}
	return math.Exp(-z)
}

// rational is the recurrence of a scheme whose a(z) and b(z) are rational. They
// decay only algebraically, so no mode is ever wiped out.
type rational struct {
	mesh artifact.Mesh
	*artifact.Modes
}

func (r rational) active(int) int { return len(r.Rate) }

// probe ignores θ: such a scheme has values only at the nodes.
func (r rational) probe(n int, _ float64, read []float64) {
	for m, x := range r.Rate {
		read[m] = r.Weight[m] * quotient(r.A, x*r.mesh.Step(n))
	}
}

func (r rational) fill(n int, c *coefficients, _, _ int) {
	step := r.mesh.Step(n)
	for m, x := range r.Rate {
		c.decay[m], c.gain[m] = quotient(r.A, x*step), quotient(r.B, x*step)
		c.read[m] = r.Weight[m] * c.decay[m]
	}
}

// quotient evaluates r at z. Beyond 1 it works in 1/z, where no power overflows.
func quotient(r *artifact.Rational, z float64) float64 {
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
