package history

import (
	"math"

	"example.com/subdiff/internal/numerics/kernel"
)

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

// dot returns the integral of a Legendre series.
func (m *moments) dot(series []float64) (sum float64) {
	for j, moment := range m[:len(series)] {
		sum += series[j] * moment
	}
	return sum
}

// decayMoments sets dst to the moments of e^{−z(1−θ)}, given the first: mean = (1 − e^{−z})/z.
//
// They are e^{−x} i_j(x) at x = z/2, with i_j the modified spherical Bessel functions:
// i_{j−1} − i_{j+1} = (2j+1) i_j/x. That recurrence is stable upwards only for large x.
func decayMoments(dst []float64, z, mean float64) {
	x, count := z/2, len(dst)
	if dst[0] = mean; count == 1 {
		return
	}
	if x > kernel.Cutoff/2+float64(count*count)/4 {
		dst[1] = mean * (1 - 1/x)
		for j := 1; j+1 < count; j++ {
			dst[j+1] = dst[j-1] - float64(2*j+1)/x*dst[j]
		}
		return
	}
	// Downwards, in multiples of i_j/x^j, it needs no division.
	current, next, square := 1.0, 0.0, x*x
	for j := count + 4 + int(7*math.Sqrt(x)); j >= count; j-- {
		current, next = float64(2*j+1)*current+square*next, current
	}
	for j := count - 1; j > 0; j-- {
		dst[j] = current
		current, next = float64(2*j+1)*current+square*next, current
	}
	scale := mean / current
	for j := 1; j < count; j++ {
		scale *= x
		dst[j] *= scale
	}
}

// powerMoments sets dst to the moments of (d + 1 − θ)^{−β} in units of the first, for d ≥ [closest].
//
// With z = 1 + 2d they are the minimal solution of (j+2−β) m_{j+1} = (2j+1) z m_j − (j−1+β) m_{j−1},
// which for β = 1 is that of Legendre's functions Q_j(z). So it is taken downwards, again without division.
func powerMoments(dst []float64, d, beta float64) {
	// Each step gains a factor of (z + √(z² − 1))², whose logarithm is at least 4√(d/(1 + d)).
	depth, inverse := len(dst)+1+int(9.5*math.Sqrt(1+1/d)), 1/(1+2*d)
	current, next, square := 1.0, 0.0, inverse*inverse
	for j := depth; j > 0; j-- {
		if j < len(dst) {
			dst[j] = current
		}
		n := float64(j)
		current, next = (2*n+1)*current-(n+2-beta)*(n+beta)*square*next, current
	}
	dst[0] = 1
	for j, scale := 1, 1/current; j < len(dst); j++ {
		scale *= (float64(j-1) + beta) * inverse
		dst[j] *= scale
	}
}
