// Package kernel holds the dense products in which the solvers spend their time.
package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Norm returns the Euclidean length of v, even where its square is out of range.
func Norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	if square := floats.Dot(v, v); 1e-280 < square && square < 1e280 {
		return math.Sqrt(square)
	}
	return floats.Norm(v, 2)
}
