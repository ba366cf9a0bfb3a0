// Package lagrange evaluates Lagrange bases, for elements in space and steps in time.
package lagrange

// Basis is given by its distinct nodes. Its function ℓ_k is 1 at node k and 0 at the others.
type Basis []float64

// Value returns ℓ_k(x).
func (b Basis) Value(k int, x float64) float64 {
	value := 1.0
	for j, node := range b {
		if j != k {
			value *= (x - node) / (b[k] - node)
		}
	}
	return value
}

// Slope returns ℓ_k′(x).
func (b Basis) Slope(k int, x float64) float64 {
	value, slope := 1.0, 0.0
	for j, node := range b {
		if j != k {
			slope = (slope*(x-node) + value) / (b[k] - node)
			value *= (x - node) / (b[k] - node)
		}
	}
	return slope
}
