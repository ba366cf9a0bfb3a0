package weights

import (
	"math"

	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/sdk/artifact"
)

// CQ is convolution quadrature based on backward Euler, on any mesh:
//
//	ω_{n,j} = κ_j (sin πβ/π) ∫_0^∞ x^{β−1} Π_{k=j}^{n} 1/(1 + xκ_k) dx,   ω_{n,n} = κ_n^{1−β}.
var CQ = scheme{
	name: "weights.cq", version: "1",
	help: "Convolution quadrature based on backward Euler, of order 1.",

	rows: func(beta float64, mesh timemesh.Mesh) artifact.Rows {
		rule := expsum.Trapezoid(beta, mesh.ShortestStep(), mesh.Time(mesh.Steps()))
		return func(n int, row []float64) error {
			for m, x := range rule.Rate {
				product := rule.Weight[m] / (1 + x*mesh.Step(n))
				for j := n - 1; j >= 0 && product > 0x1p-1000; j-- {
					product /= 1 + x*mesh.Step(j)
					row[j] += mesh.Step(j) * product
				}
			}
			row[n] = math.Pow(mesh.Step(n), 1-beta)
			return nil
		}
	},

	modes: func(beta float64, mesh timemesh.Mesh, tolerance float64) *artifact.Modes {
		rule := expsum.Resolvent(beta, mesh.ShortestStep(), mesh.Time(mesh.Steps()), tolerance)
		euler := &artifact.Rational{Numerator: []float64{1}, Denominator: []float64{1, 1}}
		return &artifact.Modes{
			Local: perStep(mesh, func(step float64) float64 { return math.Pow(step, -beta) }),
			Rate:  rule.Rate, Weight: rule.Weight,
			A: euler, B: euler,
		}
	},
}.plugin()
