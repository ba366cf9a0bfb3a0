// Package response bounds the solution of D^β y + λy = ρ, y(0) = 0, from above.
//
// The solution is the convolution of ρ with k(s) = s^{β−1} E_{β,β}(−λ s^β), and
// k is a positive mixture of exponentials:
//
//	k(s) = ∫_0^∞ e^{−xs} (sin πβ/π) x^β / (x^{2β} + 2λ x^β cos πβ + λ²) dx.
//
// The rates are cut into panels, and each panel gets the Gauss–Radau rule of its
// own share of this density. Such a rule overestimates every e^{−xs}, so the sum
// is an upper bound of k, and it does not mind how sharply the density peaks.
package response

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/gauss"
)

const (
	// A panel spans a factor of panelRatio in x, with panelModes modes.
	panelRatio = 7
	panelModes = 4
	// cutoff is the x·h beyond which a mode forgets, within a time h, all that came before.
	cutoff = 24
	// slack covers the quadrature of the density, and rounding.
	slack = 1 + 1e-7
)

// Kernel is k as a sum of exponentials, which grows as shorter times are asked for.
type Kernel struct {
	beta, lambda, sin, cos, gamma float64
	rule                          gauss.Rule
	rate, weight                  []float64
	// The first p+1 panels end at edge[p], and the rest has the integral tail[p] over all s.
	edge, tail []float64
}

// NewKernel returns the kernel for times up to end.
func NewKernel(beta, lambda, end float64) *Kernel {
	if lambda*math.Pow(end, beta) < 1e-6 {
		// A smaller λ gives a larger kernel, and here by next to nothing.
		lambda = 0
	}
	k := &Kernel{
		beta: beta, lambda: lambda, gamma: math.Gamma(1 + beta), rule: gauss.Legendre(8),
		sin: math.Sin(math.Pi * min(beta, 1-beta)), cos: math.Cos(math.Pi * beta),
	}
	// Below least, x^β times the density increases, which bounds the mass there.
	least := 1e-17 / end
	slow := k.measure(least, 1/end)
	slow.X, slow.W = append(slow.X, 0), append(slow.W, k.density(least)/(1-beta))
	k.addPanel(slow, 0, 1/end)
	return k
}

// Step returns about ∫_0^h k: what a unit residual adds up to over a time h.
func (k *Kernel) Step(h float64) float64 { return 1 / (k.lambda + k.gamma*math.Pow(h, -k.beta)) }

// density returns the density with respect to log x.
func (k *Kernel) density(x float64) float64 {
	power := math.Pow(x, k.beta)
	distance := math.Hypot(power+k.lambda*k.cos, k.lambda*k.sin)
	return k.sin / math.Pi * (x / distance) * (power / distance)
}

// measure discretises the density on [from, to] to full accuracy. In log x it
// has poles at (log λ ± iπ(1−β))/β, and no piece is longer than half its distance from them.
func (k *Kernel) measure(from, to float64) (m gauss.Rule) {
	peak, width := math.Log(k.lambda)/k.beta-math.Log(from), math.Pi*(1-k.beta)/k.beta
	for v, end := 0.0, math.Log(to/from); v < end; {
		h := min(1, end-v, math.Hypot(v-peak, width)/2)
		for q, s := range k.rule.X {
			x := from * math.Exp(v+s*h)
			m.X, m.W = append(m.X, x), append(m.W, k.rule.W[q]*h*k.density(x))
		}
		v += max(h, 1e-15)
	}
	return m
}

func (k *Kernel) addPanel(m gauss.Rule, from, to float64) {
	rule := gauss.Rule{X: make([]float64, panelModes), W: make([]float64, panelModes)}
	floats.AddConst(to, rule.X)
	if floats.Sum(m.W) > 0 {
		rule = gauss.Radau(m, from, panelModes-1)
	}
	k.rate, k.weight = append(k.rate, rule.X...), append(k.weight, rule.W...)
	// The integral of the density over x from to upwards.
	power := math.Pow(to, k.beta)
	tail := k.sin / (math.Pi * k.beta * power)
	if k.lambda > 1e-17*power {
		tail = math.Atan2(k.lambda*k.sin, power+k.lambda*k.cos) / (math.Pi * k.beta * k.lambda)
	}
	k.edge, k.tail = append(k.edge, to), append(k.tail, tail)
}

// panels returns how many panels remember anything after a time h. The search starts at guess.
func (k *Kernel) panels(h float64, guess int) int {
	p := max(guess, 1)
	for k.extend(p); p > 1 && k.edge[p-2]*h >= cutoff; {
		p--
	}
	for k.edge[p-1]*h < cutoff {
		p++
		k.extend(p)
	}
	return p
}

// extend makes sure that there are so many panels.
func (k *Kernel) extend(panels int) {
	for len(k.edge) < panels {
		from := k.edge[len(k.edge)-1]
		k.addPanel(k.measure(from, panelRatio*from), from, panelRatio*from)
	}
}
