package history

import (
	"math"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/kernel"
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
	// Counted back from the end of a step, inner[i] covers [0, 2^{−i}] and outer[i] covers [2^{−i−1}, 2^{−i}].
	inner, outer []panel
}

// panel is a Gauss rule with the slopes of the piece, and 1/Γ(1−β), in its weights.
type panel struct {
	back    []float64
	weights [][]float64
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

// tabulate makes the panels, which only a step before the current one needs.
func (l *tabulated) tabulate() {
	piece, degree := l.piece, l.piece.Degree()
	rule := gauss.Legendre(10 + degree/2)
	over := func(from, width float64) (p panel) {
		for q, x := range rule.X {
			weights := make([]float64, degree)
			for k := range weights {
				weights[k] = l.scale * rule.W[q] * width * piece.basis.Slope(k+1, 1-from-x*width)
			}
			p.back, p.weights = append(p.back, from+x*width), append(p.weights, weights)
		}
		return p
	}
	for width := 1.0; width >= closest; width /= 2 {
		l.inner, l.outer = append(l.inner, over(0, width)), append(l.outer, over(width/2, width/2))
	}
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
	scale := sign * l.scale * math.Pow(length, 1-l.beta)
	for q, s := range l.singular.X {
		for k := range dst {
			dst[k] += scale * l.singular.W[q] * l.piece.basis.Slope(k+1, theta-s*length)
		}
	}
}

func (l *tabulated) beyond(dst []float64, t formula.Time, step, gap float64) {
	weight := l.weight.at(t)
	if len(dst) == 1 {
		dst[0] += weight * l.scale * PowerDifference(gap, step, 1-l.beta) / ((1 - l.beta) * step)
		return
	}
	d := gap / step
	if d < closest {
		scale := weight * math.Pow(step, -l.beta)
		// The polynomial is continued across the gap, and that part taken off again.
		l.addSingular(dst, scale, 1+d, 1+d)
		l.addSingular(dst, -scale, 1+d, d)
		return
	}
	if l.inner == nil {
		l.tabulate()
	}
	// No panel is longer than its distance from the singularity.
	level, scale := 0, weight*math.Pow(gap, -l.beta)
	for width := 1.0; width > d; width, level = width/2, level+1 {
		l.outer[level].add(dst, scale, d, l.beta)
	}
	l.inner[level].add(dst, scale, d, l.beta)
}

// add adds scale times the integral of (1 + back/d)^{−β} to dst.
func (p panel) add(dst []float64, scale, d, beta float64) {
	var logs, powers, unused [10 + maxDegree/2]float64
	for q, back := range p.back {
		logs[q] = math.Log(1 + back/d)
	}
	kernel.Decays(powers[:], unused[:], logs[:len(p.back)], beta)
	for q, weights := range p.weights {
		for k, weight := range weights {
			dst[k] += scale * powers[q] * weight
		}
	}
}

// PowerDifference returns (a + h)^p − a^p without the cancellation at h ≪ a.
func PowerDifference(a, h, p float64) float64 {
	if a == 0 {
		return math.Pow(h, p)
	}
	return math.Pow(a, p) * math.Expm1(p*math.Log1p(h/a))
}
