package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/plugins/sdk/artifact"
)

type measures struct{ min, max, argmax, integral float64 }

// measure returns the extremes and the integral of a signal, exact but for rounding.
func measure(s artifact.Signal) measures {
	m := measures{min: s.Value[0], max: s.Value[0]}
	rule, nodes := gauss.Legendre(s.Degree()/2+1), []float64{-1}
	for _, theta := range s.Points {
		nodes = append(nodes, 2*theta-1)
	}
	p := make(polynomial, len(nodes))
	for n := range s.Mesh.Steps() {
		for k, theta := range rule.X {
			m.integral += s.Mesh.Step(n) * rule.W[k] * s.InStep(n, theta)
		}
		copy(p, s.Inner[n*s.Degree():][:s.Degree()])
		p[s.Degree()] = s.Value[n+1]
		p.interpolate(nodes)
		candidates := []float64{-1}
		if reach := floats.Norm(p[1:], 1); p[0]+reach > m.max || p[0]-reach < m.min {
			candidates = append(candidates, p.derivative().signChanges()...)
		}
		for _, z := range append(candidates, 1) {
			theta := (z + 1) / 2
			value := s.InStep(n, theta)
			if m.min = min(m.min, value); value > m.max {
				m.max, m.argmax = value, (1-theta)*s.Mesh.Time(n)+theta*s.Mesh.Time(n+1)
			}
		}
	}
	return m
}

// A polynomial on [−1, 1] lists its coefficients, the constant one first.
type polynomial []float64

// interpolate turns values at the nodes into coefficients (Björck and Pereyra).
func (p polynomial) interpolate(nodes []float64) {
	last := len(p) - 1
	for k := range last {
		for i := last; i > k; i-- {
			p[i] = (p[i] - p[i-1]) / (nodes[i] - nodes[i-k-1])
		}
	}
	for k := last - 1; k >= 0; k-- {
		for i := k; i < last; i++ {
			p[i] -= nodes[k] * p[i+1]
		}
	}
}

func (p polynomial) at(z float64) (value float64) {
	for k := len(p) - 1; k >= 0; k-- {
		value = value*z + p[k]
	}
	return value
}

func (p polynomial) derivative() polynomial {
	d := make(polynomial, len(p)-1)
	for k := range d {
		d[k] = float64(k+1) * p[k+1]
	}
	return d
}

// signChanges returns, in order, the points where p changes sign. Between those
// of its derivative it has at most one.
func (p polynomial) signChanges() (roots []float64) {
	if math.Abs(p[0]) >= floats.Norm(p[1:], 1) || len(p) == 1 {
		return nil
	}
	from := -1.0
	for _, to := range append(p.derivative().signChanges(), 1) {
		if negative := p.at(from) < 0; negative != (p.at(to) < 0) {
			a, b := from, to
			for b-a > 0x1p-52 {
				if mid := (a + b) / 2; negative == (p.at(mid) < 0) {
					a = mid
				} else {
					b = mid
				}
			}
			roots = append(roots, a)
		}
		from = to
	}
	return roots
}
