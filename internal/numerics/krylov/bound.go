package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// Model is L y + diag(Rates) y = Σ g_j(t) Loads[j], with y(0) = Initial. Then u is about u(0) + V(y − y(0)).
type Model struct {
	Rates   []float64
	Loads   [][]float64
	Initial []float64
	// Residual and Rest measure the residual of Vy in the norm ‖(A + Shift)^{−1/2} ·‖. With x = (−y, g), that is
	// at most the length of Residual·x, plus Σ Rest[k] |x_k|.
	Residual [][]float64
	Rest     []float64
	// Rounded, if not nil, says that V may be kept in single precision, and bounds the norm of what that changes in each vector.
	Rounded []float64
	// Lambda is a lower bound of A, and Missed is ‖u(0) − Vy(0)‖.
	Shift, Lambda, Missed float64
}

// factorSlack covers the rounding in the factor that gives the residual's norm.
const factorSlack = 0.02

// Error bounds the error of the reduction at all times up to T, if |g_j| ≤ largest[j]. L must have a completely
// monotone kernel that does not change in time, and symbol is at most its symbol at 1/T.
//
// The solution under such an L is an average, over a random clock τ, of solutions under d/dτ. So a load adds at most
// |g| ∫‖ε(τ)‖dτ, with ε the error of the response to an impulse under d/dτ, and u(0) the supremum of its own ‖ε‖.
// Until T the clock passes τ with a probability below e^{1 − τ·symbol}, which allows a second bound with A + symbol/2 for A.
func (m *Model) Error(largest []float64, symbol float64) float64 {
	bound := (1 + math.E) * weigh(m.errors(symbol/2), largest)
	if m.Lambda > 0 {
		bound = min(bound, weigh(m.errors(0), largest))
	}
	return bound
}

// Size returns about the most that the norm of the solution can be, for the arguments of [Model.Error].
func (m *Model) Size(largest []float64, symbol float64) float64 {
	return weigh(m.sizes(symbol), largest)
}

func weigh(parts, largest []float64) float64 {
	return floats.Dot(parts[:len(largest)], largest) + parts[len(largest)]
}

// errors returns ∫‖ε‖ for each load, and last sup ‖ε‖ for u(0), with A + damping for A.
func (m *Model) errors(damping float64) (all []float64) {
	least := m.Lambda + damping
	// This turns the residual's norm into ‖(A + damping)^{−1/2} ·‖.
	change := (1 + factorSlack) * math.Sqrt(max(1, (m.Lambda+m.Shift)/least))
	for j, c := range m.Loads {
		column := len(m.Rates) + j
		outside := 0.0
		for _, row := range m.Residual {
			outside = math.Hypot(outside, row[column])
		}
		integral, _ := m.norms(c, damping)
		// The integral over τ of the largest √μ e^{−μτ}, for μ ≥ least, is 2/√(e·least).
		all = append(all, 2/math.Sqrt(math.E*least)*change*(outside+m.Rest[column]+integral))
	}
	// By the energy inequality, (‖ε‖²)′ is at most half the square of the residual's norm.
	_, root := m.norms(m.Initial, damping)
	all = append(all, change*root/math.Sqrt2+2*m.Missed)
	for k, rounded := range m.Rounded {
		for j, c := range m.Loads {
			all[j] += rounded * math.Abs(c[k]) / (m.Rates[k] + damping)
		}
		all[len(m.Loads)] += rounded * math.Abs(m.Initial[k])
	}
	return all
}

// norms returns the L1 and L2 norms, over τ, of the residual's norm for y = exp(−(Rates + damping)τ)·start.
func (m *Model) norms(start []float64, damping float64) (l1, l2 float64) {
	// The residual is analytic in log τ, within π/2 of the real axis, so it changes little between two samples.
	const ratio, safety = 1.04, 1.05
	if floats.Norm(start, 1) == 0 {
		return 0, 0
	}
	size := len(m.Rates)
	rates, y, means := make([]float64, size), make([]float64, size), make([]float64, size)
	for k, rate := range m.Rates {
		rates[k] = rate + damping
	}
	at := func(tau float64) (norm float64) {
		kernel.Decays(y, means, rates, tau)
		floats.Mul(y, start)
		for _, row := range m.Residual {
			norm = math.Hypot(norm, floats.Dot(row[:size], y))
		}
		for k, v := range y {
			norm += m.Rest[k] * math.Abs(v)
		}
		return norm
	}
	left := at(0)
	for from, to := 0.0, 1e-3/rates[size-1]; from*rates[0] < kernel.Cutoff; from, to = to, to*ratio {
		right := at(to)
		level := safety * max(left, right)
		l1, l2, left = l1+level*(to-from), math.Hypot(l2, level*math.Sqrt(to-from)), right
	}
	return l1, l2
}
