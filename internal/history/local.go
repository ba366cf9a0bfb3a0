package history

import (
	"math"

	"example.com/subdiff/internal/gauss"
)

// Local gives the factors with which the increments of one step enter D^β Û,
// on that step and after it.
type Local struct {
	piece *Piece
	// scale is 1/Γ(1−β).
	beta, scale      float64
	singular, smooth gauss.Rule
}

// NewLocal returns the factors of a piece for the order β.
func NewLocal(piece *Piece, beta float64) *Local {
	degree := piece.Degree()
	return &Local{piece, beta, 1 / math.Gamma(1-beta), gauss.Jacobi((degree+1)/2, 1-beta), gauss.Legendre(10 + degree/2)}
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
	if d := gap / step; d < 0.02 {
		// The polynomial is continued across the gap, and that part taken off again.
		scale := math.Pow(step, -l.beta)
		l.addSingular(dst, scale, 1+d, 1+d)
		l.addSingular(dst, -scale, 1+d, d)
		return
	}
	// Each panel, counted back from the end, is as long as its distance from the singularity.
	for from := 0.0; from < step; from += gap + from {
		width := min(gap+from, step-from)
		for q, x := range l.smooth.X {
			back := from + x*width
			weight := l.scale * l.smooth.W[q] * width / step * math.Pow(gap+back, -l.beta)
			for k := range dst {
				dst[k] += weight * l.piece.basis.Slope(k+1, 1-back/step)
			}
		}
	}
}
