package history

import (
	"math"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/kernel"
)

// Local gives the factors with which the increments of one step enter D^β Û,
// on that step and after it.
type Local struct {
	piece *Piece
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

// NewLocal returns the factors of a piece for the order β.
func NewLocal(piece *Piece, beta float64) *Local {
	degree := piece.Degree()
	l := &Local{piece: piece, beta: beta, scale: 1 / math.Gamma(1-beta), singular: gauss.Jacobi((degree+1)/2, 1-beta)}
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
	return l
}

// Within sets dst[k] = D^β ℓ_k(θ). On a step of length κ the factors are κ^{−β} times these.
func (l *Local) Within(dst []float64, theta float64) {
	clear(dst)
	l.addSingular(dst, 1, theta, theta)
}

// addSingular adds sign/Γ(1−β) ∫_0^length s^{−β} ℓ_k′(θ − s) ds to dst[k]. The rule is exact.
func (l *Local) addSingular(dst []float64, sign, theta, length float64) {
	scale := sign * l.scale * math.Pow(length, 1-l.beta)
	for q, s := range l.singular.X {
		for k := range dst {
			dst[k] += scale * l.singular.W[q] * l.piece.basis.Slope(k+1, theta-s*length)
		}
	}
}

// Beyond sets dst to the factors at a time gap ≥ 0 after the end of a step of the given length.
func (l *Local) Beyond(dst []float64, step, gap float64) {
	if len(dst) == 1 {
		dst[0] = l.scale * PowerDifference(gap, step, 1-l.beta) / ((1 - l.beta) * step)
		return
	}
	clear(dst)
	d := gap / step
	if d < closest {
		scale := math.Pow(step, -l.beta)
		// The polynomial is continued across the gap, and that part taken off again.
		l.addSingular(dst, scale, 1+d, 1+d)
		l.addSingular(dst, -scale, 1+d, d)
		return
	}
	// No panel is longer than its distance from the singularity.
	level, scale := 0, math.Pow(gap, -l.beta)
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
