package mittag

import (
	"math"
	"math/cmplx"
)

// decay is the −log of the error that a rule aims at.
const decay = 44

// A parabola is the contour s = μw², w = 1 + iu, with nodes h apart in u. The
// negative axis of s is Re w = 0. The rule's error comes from the integrand's
// size on the line Re w = inner, so poles to the left of it need no correction.
type parabola struct{ mu, h, inner float64 }

// newParabola puts the vertex near the saddle of e^s s^(−b), where the integral
// does not cancel, and takes the longest step that some line Re w = const allows.
func newParabola(a, b float64) parabola {
	p := parabola{mu: max(1, b-a/2)}
	for w := 0.02; w < 1; w += 0.04 {
		growth := p.mu*(w*w-1) - 2*max(b, 1)*math.Log(w)
		if h := 2 * math.Pi * (1 - w) / (decay + growth); h > p.h {
			p.h, p.inner = h, w
		}
	}
	return p
}

// A rule is a quadrature on the upper half of a parabola.
//
// For z < 0 the integral can be far smaller than its integrand: when a − b is
// near a whole number m ≥ 0 and z is large, or a is near 0 or 1. The rule then
// subtracts s^m/(σ − z) from s^(a−b)/(s^a − z), with σ = 1 or s, whichever is
// nearer to s^a. That part integrates to 0 or z^m e^z, and the difference
//
//	s^m (s^a (σs^(−b−m) − 1) − z (s^(a−b−m) − 1)) / ((s^a − z)(σ − z))
//
// is free of cancellation when its brackets come from expm1.
type rule struct {
	nodes       []node
	m           int  // negative if nothing is subtracted
	exponential bool // σ = s
}

// A node holds the parts of the integrand, times the weight, that are free of z.
type node struct {
	power  complex128 // s^a − 1
	weight complex128 // over s^a − z
	sigma  complex128
	p, q   complex128 // p − zq over (s^a − z)(σ − z)
}

// newRule returns the rule with nodes u = (k + shift)h.
func newRule(a, b float64, c parabola, shift float64) rule {
	r := rule{m: int(math.Floor(a - b + 0.5)), exponential: a > 0.5}
	m := float64(r.m)
	vertex := math.Exp(c.mu) * math.Pow(c.mu, a) * math.Pow(c.mu, -b)
	for k := shift; ; k++ {
		u := k * c.h
		logW2 := complex(math.Log1p(u*u), 2*math.Atan(u))
		if c.mu*u*u+(b-a-1)*real(logW2) > decay {
			return r
		}
		rise := complex(-c.mu*u*u, 2*c.mu*u) // s − μ
		logS := logW2 + complex(math.Log(c.mu), 0)
		// ds/(2πi) = μw du/π, and the lower half doubles the real part.
		ds := scale(2*c.mu*c.h/math.Pi, complex(1, u))
		if k == 0 {
			ds /= 2
		}
		n := node{power: expm1(scale(a, logS)), weight: scale(vertex, ds) * cmplx.Exp(rise+scale(a-b, logW2))}
		if r.m >= 0 {
			s, order := rise+complex(c.mu, 0), 0.0
			if n.sigma = 1; r.exponential {
				n.sigma, order = s, 1
			}
			common := ds * cmplx.Exp(s+scale(m, logS))
			n.p = common * (n.power + 1) * expm1(scale(order-m-b, logS))
			n.q = common * expm1(scale(a-m-b, logS))
		}
		r.nodes = append(r.nodes, n)
	}
}

// plain returns the rule's sum with nothing subtracted.
func (r *rule) plain(z float64) float64 {
	sum, gap := 0.0, complex(1-z, 0)
	for i := len(r.nodes) - 1; i >= 0; i-- {
		n := &r.nodes[i]
		sum += realQuotient(n.weight, n.power+gap)
	}
	return sum
}

// negative returns the integral for z < 0.
func (r *rule) negative(z float64) float64 {
	if r.m < 0 {
		return r.plain(z)
	}
	sum, gap := 0.0, complex(1-z, 0)
	for i := len(r.nodes) - 1; i >= 0; i-- {
		n := &r.nodes[i]
		sum += realQuotient(n.p-scale(z, n.q), (n.power+gap)*(n.sigma-complex(z, 0)))
	}
	if !r.exponential {
		return sum
	}
	subtracted := math.Exp(z)
	for range r.m {
		subtracted *= z
	}
	return sum + subtracted
}

func scale(c float64, z complex128) complex128 { return complex(c*real(z), c*imag(z)) }

// realQuotient returns Re(p/q).
func realQuotient(p, q complex128) float64 {
	return (real(p)*real(q) + imag(p)*imag(q)) / (real(q)*real(q) + imag(q)*imag(q))
}

// expm1 returns e^z − 1 without cancellation near 0.
func expm1(z complex128) complex128 {
	sin, cos := math.Sincos(imag(z) / 2)
	e := math.Expm1(real(z))
	return complex(e-2*sin*sin*(e+1), 2*sin*cos*(e+1))
}
