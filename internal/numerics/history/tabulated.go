package history

import (
	"math"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/gauss"
)

// tabulated has the factors of a [Power] of constant order without tempering. They
// scale with the step, so all that depends on the piece alone is worked out once.
type tabulated struct {
	weight Coefficient
	piece  *Piece
	// shapes has D^β ℓ_k at each probe, and power is step^{−β} for the latest step.
	shapes      []float64
	step, power float64
	// scale is 1/Γ(1−β).
	beta, scale float64
	singular    gauss.Rule
}

// closest is the gap, in steps, below which the kernel counts as singular.
const closest = 1. / 64

func newTabulated(p Power, piece *Piece, probes []float64) *tabulated {
	beta, degree := p.Order.Value, piece.Degree()
	l := &tabulated{weight: p.Weight, shapes: make([]float64, len(probes)*degree), piece: piece, beta: beta, scale: 1 / math.Gamma(1-beta), singular: gauss.Jacobi((degree+1)/2, 1-beta)}
	for i, theta := range probes {
		l.addSingular(l.shapes[i*degree:][:degree], 1, theta, theta)
	}
	return l
}

func (l *tabulated) within(dst []float64, t formula.Time, step, theta float64, probe int) {
	if step != l.step {
		l.step, l.power = step, math.Pow(step, -l.beta)
	}
	scale := l.weight.at(t) * l.power
	if probe < 0 {
		l.addSingular(dst, scale, theta, theta)
		return
	}
	for k, shape := range l.shapes[probe*len(dst):][:len(dst)] {
		dst[k] += scale * shape
	}
}

// addSingular adds sign/Γ(1−β) ∫_0^length s^{−β} ℓ_k′(θ − s) ds to dst[k]. The rule is exact.
func (l *tabulated) addSingular(dst []float64, sign, theta, length float64) {
	var m moments
	for q, s := range l.singular.X {
		m.add(len(dst), theta-s*length, l.singular.W[q])
	}
	l.piece.addSlopes(dst, sign*l.scale*math.Pow(length, 1-l.beta), &m)
}

func (l *tabulated) beyond(dst []float64, t formula.Time, step, gap float64) {
	weight, d := l.weight.at(t), gap/step
	if d < closest && len(dst) > 1 {
		scale := weight * math.Pow(step, -l.beta)
		// The polynomial is continued across the gap, and that part taken off again.
		l.addSingular(dst, scale, 1+d, 1+d)
		l.addSingular(dst, -scale, 1+d, d)
		return
	}
	mean := weight * l.scale * PowerDifference(gap, step, 1-l.beta) / ((1 - l.beta) * step)
	if len(dst) == 1 {
		dst[0] += mean
		return
	}
	var m moments
	powerMoments(m[:len(dst)], d, l.beta)
	l.piece.addSlopes(dst, mean, &m)
}

// PowerDifference returns (a + h)^p − a^p without the cancellation at h ≪ a.
func PowerDifference(a, h, p float64) float64 {
	if a == 0 {
		return math.Pow(h, p)
	}
	return math.Pow(a, p) * math.Expm1(p*math.Log1p(h/a))
}
