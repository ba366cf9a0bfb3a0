package comparison

import (
	"math"
	"strconv"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
)

// A majorant is a nondecreasing E with L E + λ E ≥ ρ, built cell by cell. On a
// cell of width h it jumps by σ s h and then rises with the slope s.
//
// In modes, L E = q E′ + Σ w_m Y_m with Y_m′ = E′ − x_m Y_m. Each Y_m is monotone
// on a cell, so the lesser of its two ends bounds it from below. The jump lifts
// the modes with x σ h ≥ 1 to s/x at once; without it, E′ would count for nothing
// at the start of a cell.
type majorant struct {
	instant func(formula.Time) float64
	banks   []*lowerBank
	// value is E, and slope that on the last cell.
	value, slope float64

	// These describe the cell under way. Direct is the factor of s in L E that needs no modes.
	width, direct float64
	// rise and jump are those chosen: the whole change of E, and the share of it that is a jump.
	rise, jump float64
}

// lowerBank is a bank with its modes Y_m. Faster ones than it holds are at least slope/x.
type lowerBank struct {
	*history.Bank
	modes, weights, decays, means []float64
}

// leastJump is the least σ.
const leastJump = 1. / 32

// jumps are the shares σ/(1+σ) among which a cell chooses. A steady ρ wants the least, and a sudden one more.
var jumps = []float64{leastJump / (1 + leastJump), 0.25, 0.7, 1 - 1e-9}

func newMajorant(k history.Kernel, end, initial float64) *majorant {
	m := &majorant{value: initial}
	// The sampler's narrowest cells need rates up to about 1e283.
	instant, banks := k.Lower(1e-284, end)
	for _, b := range banks {
		m.banks = append(m.banks, &lowerBank{Bank: b})
	}
	m.instant = instant
	return m
}

// begin moves to a cell. A weight that varies is taken at the lower of its two ends, and a little less.
func (m *majorant) begin(from, to formula.Time, h float64) {
	const steady, varying = 1 - expsum.LowerTolerance, 0.99
	m.width, m.direct, m.rise, m.jump = h, varying*min(m.instant(from), m.instant(to)), 0, jumps[0]
	for _, b := range m.banks {
		count := max(1, b.Slower(1/(leastJump*h)))
		for k := len(b.modes); k < count; k++ {
			b.modes = append(b.modes, 0)
			if m.slope > 0 {
				b.modes[k] = steady * m.slope / b.Rate[k]
			}
		}
		b.modes, b.decays, b.means = b.modes[:count], kernel.Resized(b.decays, count), kernel.Resized(b.means, count)
		kernel.Decays(b.decays, b.means, b.Rate[:count], h)
		b.weights = append(b.weights[:0], b.Weights(to, count)...)
		share, tail := steady, b.Tail(to, count)
		if b.Varies() {
			for k, w := range b.Weights(from, count) {
				b.weights[k] = min(b.weights[k], w)
			}
			share, tail = varying, min(tail, b.Tail(from, count))
		}
		for k := range b.weights {
			b.weights[k] *= share
		}
		m.direct += share * tail
	}
}

// least bounds L E + λ E from below on the cell, for a given rise and share of jump. It also returns the derivative in the rise.
func (m *majorant) least(rise, jump, lambda float64) (value, slope float64) {
	// λE is least at the start of the cell if λ > 0, and otherwise at its end.
	reach := 1.0
	if lambda > 0 {
		reach = jump
	}
	slope = m.direct*(1-jump)/m.width + lambda*reach
	value = lambda*m.value + slope*rise
	for _, b := range m.banks {
		for k, y := range b.modes {
			gain := jump*b.decays[k] + (1-jump)*b.means[k]
			start, end := y+jump*rise, y*b.decays[k]+gain*rise
			if start < end || start == end && jump < gain {
				end, gain = start, jump
			}
			value, slope = value+b.weights[k]*end, slope+b.weights[k]*gain
		}
	}
	return value, slope
}

// choose finds about the least rise for which L E + λ E ≥ ρ, and reports whether there is one.
func (m *majorant) choose(lambda, rho float64) bool {
	best := math.Inf(1)
	for _, jump := range jumps {
		// The lower bound is concave in the rise, so Newton's method approaches from below.
		for rise, k := 0.0, 0; rise < best && k < 40; k++ {
			value, slope := m.least(rise, jump, lambda)
			if value >= rho {
				best, m.rise, m.jump = rise, rise, jump
			}
			if !(slope > 0) || value >= rho {
				break
			}
			rise = 1.005*(rise+(rho-value)/slope) + math.SmallestNonzeroFloat64
		}
	}
	return best < math.Inf(1)
}

// commit ends the cell.
func (m *majorant) commit() {
	m.value, m.slope = m.value+m.rise, (1-m.jump)*m.rise/m.width
	for _, b := range m.banks {
		for k, y := range b.modes {
			b.modes[k] = y*b.decays[k] + (m.jump*b.decays[k]+(1-m.jump)*b.means[k])*m.rise
		}
	}
}

func (m *majorant) state() history.Parts {
	modes := history.Arrays{}
	for i, b := range m.banks {
		modes["majorant.modes"+strconv.Itoa(i)] = &b.modes
	}
	return history.Parts{modes, history.Numbers{"majorant": {&m.value, &m.slope}}}
}
