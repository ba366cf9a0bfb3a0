package kernel

import "math"

// Cutoff is the z from which e^{−z} counts as 0. It is then below rounding.
const Cutoff = 38

// Decays sets decay = e^{−z} and mean = (1 − e^{−z})/z for each z = rate·h ≥ 0,
// to a few units in the last place. The slices must not overlap.
func Decays(decay, mean, rate []float64, h float64) {
	n := len(rate)
	decay, mean = decay[:n], mean[:n]
	if !vectorised || n < 4 {
		for m, x := range rate {
			decay[m], mean[m] = portableDecay(x * h)
		}
		return
	}
	if decaysAVX2(&decay[0], &mean[0], &rate[0], h, n&^3); n&3 != 0 {
		decaysAVX2(&decay[n-4], &mean[n-4], &rate[n-4], h, 4)
	}
}

// inverseFactorials are the coefficients of (e^r − 1)/r.
var inverseFactorials = [...]float64{
	1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880,
	1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800,
}

// portableDecay writes −z = k ln 2 + r, so that e^{−z} = 2^k (1 + p) with p = e^r − 1.
func portableDecay(z float64) (decay, mean float64) {
	if z = max(z, 1e-300); z >= Cutoff {
		return 0, 1 / z
	}
	// Adding rounder leaves the biased exponent of 2^k in the last bits.
	const rounder, ln2High = 0x1.8p52 + 1023, 0x1.62e42fee00000p-1
	shifted := math.FMA(z, -math.Log2E, rounder)
	k, scale := shifted-rounder, math.Float64frombits(math.Float64bits(shifted)<<52)
	r := math.FMA(-k, math.Ln2-ln2High, math.FMA(-k, ln2High, -z))
	p := inverseFactorials[12]
	for i := 11; i >= 0; i-- {
		p = math.FMA(p, r, inverseFactorials[i])
	}
	p *= r
	return math.FMA(p, scale, scale), math.FMA(-scale, p, 1-scale) / z
}
