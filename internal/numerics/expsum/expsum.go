// Package expsum approximates power-law kernels by short sums of exponentials.
//
// All its rules discretise
//
//	t^{−β}/Γ(1−β) = (sin πβ/π) ∫_0^∞ x^{β−1} e^{−xt} dx
//
// by the trapezoid rule in log x, which converges geometrically (Beylkin and
// Monzón, Appl. Comput. Harmon. Anal. 28, 2010). The infinitely many slow modes
// are replaced by their own Gauss rule, so the weights stay positive.
package expsum

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/gauss"
)

// Sum holds modes: increasing rates x_m with weights w_m.
type Sum struct {
	Rate, Weight []float64
}

func (s *Sum) add(rate, weight float64) {
	s.Rate, s.Weight = append(s.Rate, rate), append(s.Weight, weight)
}

// Power returns a sum within the relative tolerance of t^{−β}/Γ(1−β) for
// shortest ≤ t ≤ longest.
func Power(beta, shortest, longest, tolerance float64) Sum {
	return newGrid(beta, 1/longest, tolerance).power(shortest, tolerance)
}

// PowerRates returns the rates of [Power], and a function that adds the weights of the slowest to dst.
// A mesh that is still growing needs thousands of rates, and seldom the weights of more than a few.
func PowerRates(beta, shortest, longest, tolerance float64) (rates []float64, addWeights func(dst []float64)) {
	return newGrid(beta, 1/longest, tolerance).powerRates(shortest, tolerance)
}

// Abel is [Power] for t^{β−1}, the kernel of the fractional integral.
func Abel(beta, shortest, longest, tolerance float64) Sum {
	g := newGrid(1-beta, 1/longest, tolerance)
	g.factor = 1 / math.Gamma(1-beta)
	return g.power(shortest, tolerance)
}

func (g grid) power(shortest, tolerance float64) Sum {
	rates, addWeights := g.powerRates(shortest, tolerance)
	s := Sum{rates, make([]float64, len(rates))}
	addWeights(s.Weight)
	return s
}

func (g grid) powerRates(shortest, tolerance float64) (rates []float64, addWeights func(dst []float64)) {
	// An n-point Gauss rule on [0, 1/t] misses e^{−xt} by at most 2/(16^n (2n)!).
	n := 1
	for 2/(math.Pow(16, float64(n))*math.Gamma(float64(2*n+1))) > tolerance/16 {
		n++
	}
	slow, limit := g.slow(n), 3-math.Log(tolerance)
	rates = slow.Rate
	for k, x := 1, g.rate(1); x*shortest < limit; k, x = k+1, g.rate(k+1) {
		rates = append(rates, x)
	}
	return rates, func(dst []float64) {
		for m := range dst {
			if m < n {
				dst[m] += slow.Weight[m]
			} else {
				dst[m] += g.weight(m - n + 1)
			}
		}
	}
}

// Resolvent returns modes that integrate x^{β−1} (sin πβ/π) Π_k 1/(1 + xκ_k)
// within the relative tolerance, for any two or more steps κ_k ≥ shortest with
// a sum of at most longest. These are the weights of convolution quadrature.
func Resolvent(beta, shortest, longest, tolerance float64) Sum {
	// The product has its poles at −1/κ_k. In x below 1/(2 longest), and in 1/x
	// below shortest/2, a Gauss rule therefore gains (5 + √24)² with each node.
	n := 1 + int(math.Ceil(math.Log(tolerance)/(-2*math.Log(5+math.Sqrt(24)))))
	g := newGrid(beta, 1/(2*longest), tolerance)
	s := g.slow(n)
	k := 1
	for ; g.rate(k)*shortest < 2; k++ {
		s.add(g.rate(k), g.weight(k))
	}
	// With y = x_k/x, the product is y² times a function analytic at y = 0.
	var tail gauss.Rule
	for i := range g.count() {
		y := math.Exp(-float64(i) * g.h)
		tail.X, tail.W = append(tail.X, y), append(tail.W, math.Pow(y, 2-beta))
	}
	tail = gauss.Compress(tail, n)
	for i, y := range slices.Backward(tail.X) {
		s.add(g.rate(k)/y, g.weight(k)*tail.W[i]/(y*y))
	}
	return s
}

// Trapezoid returns the uncompressed rule, of several hundred modes. It does
// the work of [Power] and [Resolvent] to rounding, and is their reference.
func Trapezoid(beta, shortest, longest float64) Sum {
	g := newGrid(beta, 1/longest, 1e-17)
	s := g.below()
	for k := 1; g.rate(k)*shortest < 1e17; k++ {
		s.add(g.rate(k), g.weight(k))
	}
	return s
}

// grid is the trapezoid rule with the nodes x_k = anchor·e^{kh}.
type grid struct {
	beta, anchor, h float64
	// factor stands before the integral.
	factor float64
}

func newGrid(beta, anchor, tolerance float64) grid {
	// The relative error is 2|Γ(β + iω)|/Γ(β) ≈ 2√(2π) ω^{β−1/2} e^{−πω/2}/Γ(β),
	// with ω = 2π/h. Γ(β) is taken as 1, so that h stays small as β → 0.
	omega := 10.0
	for range 4 {
		omega = 2 / math.Pi * math.Log(4*math.Sqrt(2*math.Pi)*math.Pow(omega, beta-0.5)/tolerance)
	}
	// A short mantissa makes every k·h exact, and so the grid exactly uniform.
	return grid{beta, anchor, math.Floor(2*math.Pi/omega*1024) / 1024, math.Sin(math.Pi*min(beta, 1-beta)) / math.Pi}
}

func (g grid) rate(k int) float64 { return g.anchor * math.Exp(float64(k)*g.h) }

func (g grid) weight(k int) float64 {
	return g.factor * g.h * math.Pow(g.rate(k), g.beta)
}

// count is the number of nodes that span a factor of e^40, beyond double precision.
func (g grid) count() int { return int(40 / g.h) }

// below returns the nodes k ≤ 0. Those too slow ever to decay form a geometric
// series, and stand as one mode.
func (g grid) below() Sum {
	var s Sum
	s.add(0, g.weight(-g.count())/math.Expm1(g.beta*g.h))
	for k := -g.count(); k <= 0; k++ {
		s.add(g.rate(k), g.weight(k))
	}
	return s
}

// slow returns n modes that stand for the nodes k ≤ 0.
func (g grid) slow(n int) Sum {
	all := g.below()
	few := gauss.Compress(gauss.Rule{X: all.Rate, W: all.Weight}, n)
	return Sum{few.X, few.W}
}
