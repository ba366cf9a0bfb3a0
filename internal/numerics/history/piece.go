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
	// legendre[k][j] is the coefficient of P_j(2θ − 1) in ℓ_k′.
	legendre [][]float64
}

// Linear is the piece of degree 1.
var Linear = NewPiece([]float64{1})

// maxDegree bounds the scratch space of gains.
const maxDegree = 16

// NewPiece returns the piece with the given points.
func NewPiece(points []float64) *Piece {
	p := &Piece{basis: append(lagrange.Basis{0}, points...)}
	rule := gauss.Legendre(len(points))
	for k := range points {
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
	return p
}

// Degree returns the number of increments in a step.
func (p *Piece) Degree() int { return len(p.basis) - 1 }

// Points returns the points.
func (p *Piece) Points() []float64 { return slices.Clone(p.basis[1:]) }

// Values sets dst[k] = ℓ_k(θ).
func (p *Piece) Values(dst []float64, theta float64) {
	for k := range p.Degree() {
		dst[k] = p.basis.Value(k+1, theta)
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

// moments has the integrals of P_j(2θ − 1), the Legendre polynomials, under some measure.
type moments [maxDegree]float64

// add includes a weight at θ in the first count moments.
func (m *moments) add(count int, theta, weight float64) {
	previous, current := 0.0, weight
	for j := range count {
		n := float64(j)
		m[j] += current
		previous, current = current, ((2*n+1)*(2*theta-1)*current-n*previous)/(n+1)
	}
}

// addSlopes adds scale·∫ ℓ_k′, under the measure with the given moments, to dst[k].
func (p *Piece) addSlopes(dst []float64, scale float64, m *moments) {
	for k, series := range p.legendre {
		dst[k] += scale * floats.Dot(series, m[:len(series)])
	}
}

// Evaluate sets dst to Û at θ, given U_n and the increments. A nil U_n stands for 0.
func (p *Piece) Evaluate(dst, start, increments []float64, theta float64) {
	if start == nil {
		clear(dst)
	}
	copy(dst, start)
	for k := range p.Degree() {
		floats.AddScaled(dst, p.basis.Value(k+1, theta), increments[k*len(dst):][:len(dst)])
	}
}

// Slope returns ℓ_k′(θ).
func (p *Piece) Slope(k int, theta float64) float64 { return p.basis.Slope(k+1, theta) }

// gains sets dst[k·stride] = ∫_0^1 e^{−z(1−θ)} ℓ_k′(θ) dθ, given mean = (1 − e^{−z})/z.
func (p *Piece) gains(dst []float64, stride int, z, mean float64) {
	degree := p.Degree()
	// The moments of P_j are e^{−x} i_j(x) at x = z/2, with i_j the modified
	// spherical Bessel functions: i_{j−1} − i_{j+1} = (2j+1) i_j/x. The
	// recurrence is stable upwards only for large x.
	var moments moments
	x := z / 2
	moments[0] = mean
	if p.upwards(x) {
		moments[1] = mean * (1 - 1/x)
		for j := 1; j+1 < degree; j++ {
			moments[j+1] = moments[j-1] - float64(2*j+1)/x*moments[j]
		}
	} else {
		ratio := 0.0
		for j := p.depth(x); j > 0; j-- {
			if ratio = x / (float64(2*j+1) + x*ratio); j < degree {
				moments[j] = ratio
			}
		}
		for j := 1; j < degree; j++ {
			moments[j] *= moments[j-1]
		}
	}
	for k, series := range p.legendre {
		sum := 0.0
		for j, c := range series {
			sum += c * moments[j]
		}
		dst[k*stride] = sum
	}
}

// upwards reports whether the recurrence of the moments is stable upwards at x.
func (p *Piece) upwards(x float64) bool {
	return x > kernel.Cutoff/2+float64(p.Degree()*p.Degree())/4
}

// depth is the index at which the downward recurrence starts.
func (p *Piece) depth(x float64) int { return p.Degree() + 4 + int(7*math.Sqrt(x)) }

// allGains sets dst[m + k·stride] to the gains of increasing rates over a step, given their means in dst[m].
// It takes two modes at a time, with the same bits, since each one's divisions wait for one another.
func (p *Piece) allGains(dst []float64, stride int, rates []float64, step float64) {
	degree, m := p.Degree(), 0
	var slow, fast moments
	for ; m+1 < len(rates) && !p.upwards(rates[m+1]*step/2); m += 2 {
		x, y, a, b := rates[m]*step/2, rates[m+1]*step/2, 0.0, 0.0
		for j, both := p.depth(y), p.depth(x); j > 0; j-- {
			if b = y / (float64(2*j+1) + y*b); j <= both {
				a = x / (float64(2*j+1) + x*a)
			}
			if j < degree {
				slow[j], fast[j] = a, b
			}
		}
		slow[0], fast[0] = dst[m], dst[m+1]
		for j := 1; j < degree; j++ {
			slow[j], fast[j] = slow[j]*slow[j-1], fast[j]*fast[j-1]
		}
		for k, series := range p.legendre {
			a, b = 0, 0
			for j, c := range series {
				a, b = a+c*slow[j], b+c*fast[j]
			}
			dst[m+k*stride], dst[m+1+k*stride] = a, b
		}
	}
	for ; m < len(rates); m++ {
		p.gains(dst[m:], stride, rates[m]*step, dst[m])
	}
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
