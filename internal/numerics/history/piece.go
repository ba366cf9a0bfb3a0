package history

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/lagrange"
)

// Piece is the shape of a solution on one step, scaled to [0, 1]:
//
//	Û(t_n + θ κ_n) = U_n + Σ_k ℓ_k(θ) δU_{n,k},
//
// where ℓ_k is 0 at 0, and 1 at point k alone of the solution's points.
type Piece struct {
	basis lagrange.Basis
	// products[k] is Π_j (c_k − c_j) over the other nodes, rounded as Values rounds it.
	products []float64
	// legendre[k][j] is the coefficient of P_j(2θ − 1) in ℓ_k′.
	legendre [][]float64
	// transposed has the same, with a row for each j.
	transposed []float64
}

// Linear is the piece of degree 1.
var Linear = NewPiece([]float64{1})

// maxDegree bounds the scratch space of gains.
const maxDegree = 16

// NewPiece returns the piece with the given points.
func NewPiece(points []float64) *Piece {
	p := &Piece{basis: append(lagrange.Basis{0}, points...)}
	rule := gauss.Legendre(len(points))
	for k, c := range points {
		var numerators [maxDegree]float64
		p.numerators(numerators[:len(points)], c)
		p.products = append(p.products, numerators[k])
		series := make([]float64, len(points))
		for q, theta := range rule.X {
			previous, current := 0.0, 1.0
			for j := range series {
				n := float64(j)
				series[j] += (2*n + 1) * rule.W[q] * p.basis.Slope(k+1, theta) * current
				previous, current = current, ((2*n+1)*(2*theta-1)*current-n*previous)/(n+1)
			}
		}
		p.legendre = append(p.legendre, series)
	}
	for j := range points {
		for _, series := range p.legendre {
			p.transposed = append(p.transposed, series[j])
		}
	}
	return p
}

// Degree returns the number of increments in a step.
func (p *Piece) Degree() int { return len(p.basis) - 1 }

// Points returns the points.
func (p *Piece) Points() []float64 { return slices.Clone(p.basis[1:]) }

// Values sets dst[k] = ℓ_k(θ). At the points these are exactly 0 and 1.
func (p *Piece) Values(dst []float64, theta float64) {
	dst = dst[:len(p.products)]
	p.numerators(dst, theta)
	for k, product := range p.products {
		dst[k] /= product
	}
}

// numerators sets dst[k] = Π_j (θ − c_j), over 0 and all points but point k.
func (p *Piece) numerators(dst []float64, theta float64) {
	points, before, after := p.basis[1:][:len(dst)], theta, 1.0
	for k, c := range points {
		dst[k], before = before, before*(theta-c)
	}
	for k := len(dst) - 1; k >= 0; k-- {
		dst[k], after = dst[k]*after, after*(theta-points[k])
	}
}

// Variations returns upper bounds of ∫_0^1 |ℓ_k′|, by the Cauchy–Schwarz inequality.
func (p *Piece) Variations() (bounds []float64) {
	for _, series := range p.legendre {
		square := 0.0
		for j, c := range series {
			square += c * c / float64(2*j+1)
		}
		bounds = append(bounds, math.Sqrt(square))
	}
	return bounds
}

// addSlopes adds scale·∫ ℓ_k′, under the measure with the given moments, to dst[k].
func (p *Piece) addSlopes(dst []float64, scale float64, m *moments) {
	for k, series := range p.legendre {
		dst[k] += scale * m.dot(series)
	}
}

// Evaluate sets dst to Û at θ, given U_n and the increments. A nil U_n stands for 0.
func (p *Piece) Evaluate(dst, start, increments []float64, theta float64) {
	var room [maxDegree]float64
	values := room[:p.Degree()]
	if p.Values(values, theta); start == nil {
		clear(dst)
	} else if len(dst) == 1 {
		sum := start[0]
		for k, increment := range increments[:len(values)] {
			sum += values[k] * increment
		}
		dst[0] = sum
		return
	}
	copy(dst, start)
	for k, value := range values {
		floats.AddScaled(dst, value, increments[k*len(dst):][:len(dst)])
	}
}

// Slope returns ℓ_k′(θ).
func (p *Piece) Slope(k int, theta float64) float64 { return p.basis.Slope(k+1, theta) }

// gains sets dst[k·stride] = ∫_0^1 e^{−z(1−θ)} ℓ_k′(θ) dθ, given mean = (1 − e^{−z})/z.
func (p *Piece) gains(dst []float64, stride int, z, mean float64) {
	var m moments
	decayMoments(m[:p.Degree()], z, mean)
	for k, series := range p.legendre {
		dst[k*stride] = m.dot(series)
	}
}

// series sets row j of dst to the coefficient of P_j(2θ − 1) in dÛ/dθ, for rows of a given length.
func (p *Piece) series(dst, increments []float64, length int) {
	clear(dst)
	kernel.MulAdd(p.Degree(), length, p.Degree(), p.transposed, p.Degree(), increments, length, dst, length)
}

// Variation returns an upper bound of ∫_0^1 ‖Û′‖ for increments in Euclidean coordinates.
// It is the root of ∫ ‖Û′‖², from the Legendre coefficients. Scratch is one vector.
func (p *Piece) Variation(increments, scratch []float64) (bound float64) {
	for j := range p.Degree() {
		clear(scratch)
		for k, series := range p.legendre {
			floats.AddScaled(scratch, series[j], increments[k*len(scratch):][:len(scratch)])
		}
		bound = math.Hypot(bound, kernel.Norm(scratch)/math.Sqrt(float64(2*j+1)))
	}
	return bound
}
