package expsum

import (
	"math"

	"example.com/subdiff/internal/numerics/lagrange"
)

// Shared is one set of rates that serves every order in (0, 1), so that a sum of
// kernels, or one whose order varies, needs other weights but no further modes.
type Shared struct {
	// Rate increases. The first few stand for all nodes k ≤ 0, and the rest are the nodes k = 1, 2, ….
	Rate []float64
	grid grid
	// spread has, for each node k ≤ 0 in the order of [grid.below], its share in each slow rate.
	spread [][]float64
}

// NewShared returns rates for the relative tolerance on shortest ≤ t ≤ longest.
// Below 1/longest, e^{−xt} is interpolated in x at Chebyshev points, so the slow weights may be negative.
func NewShared(shortest, longest, tolerance float64) Shared {
	// n points miss it by at most 2/(4^n n!).
	n := 1
	for 2/(math.Pow(4, float64(n))*math.Gamma(float64(n+1))) > tolerance/4 {
		n++
	}
	slow := make(lagrange.Basis, n)
	for j := range slow {
		slow[j] = (1 - math.Cos(math.Pi*(float64(j)+0.5)/float64(n))) / 2
	}
	return newShared(newGrid(1, 1/longest, tolerance), slow, shortest, tolerance)
}

// LowerTolerance is the relative amount by which a sum on the rates of [NewLower] may exceed its kernel.
const LowerTolerance = 1e-3

// NewLower returns few rates, on which all weights are positive. The slow nodes
// move up to one rate, which makes the sum smaller by under 2%.
func NewLower(shortest, longest float64) Shared {
	return newShared(newGrid(1, 0.02/longest, LowerTolerance), lagrange.Basis{1}, shortest, LowerTolerance)
}

func newShared(g grid, slow lagrange.Basis, shortest, tolerance float64) Shared {
	s := Shared{grid: g}
	for _, x := range slow {
		s.Rate = append(s.Rate, x*g.anchor)
	}
	for _, x := range g.below().Rate {
		shares := make([]float64, len(slow))
		for j := range shares {
			shares[j] = slow.Value(j, x/g.anchor)
		}
		s.spread = append(s.spread, shares)
	}
	for k := 1; g.rate(k)*shortest < 3-math.Log(tolerance); k++ {
		s.Rate = append(s.Rate, g.rate(k))
	}
	return s
}

func (s Shared) of(beta float64) grid {
	g := s.grid
	g.beta, g.factor = beta, math.Sin(math.Pi*min(beta, 1-beta))/math.Pi
	return g
}

// Add adds factor times the weights of t^{−β}/Γ(1−β) to dst, which covers the slowest rates.
func (s Shared) Add(dst []float64, beta, factor float64) {
	g, slow := s.of(beta), min(len(s.spread[0]), len(dst))
	weight, ratio := factor*g.weight(0), math.Exp(-beta*g.h)
	for i := len(s.spread) - 1; i >= 0; i-- {
		if i == 0 {
			// The rest of the geometric series.
			weight /= -math.Expm1(-beta * g.h)
		}
		for j, share := range s.spread[i][:slow] {
			dst[j] += weight * share
		}
		weight *= ratio
	}
	for m := slow; m < len(dst); m++ {
		dst[m] += factor * g.factor * g.h * math.Pow(s.Rate[m], beta)
	}
}

// Tail returns Σ w/(x + shift), or a little less, over all nodes from the rate with
// the index first, which is no slow one. That includes the nodes beyond the last rate.
func (s Shared) Tail(beta, shift float64, first int) float64 {
	g, k := s.of(beta), first-len(s.spread[0])+1
	return g.weight(k) / (g.rate(k) + shift) / -math.Expm1((beta-1)*g.h)
}
