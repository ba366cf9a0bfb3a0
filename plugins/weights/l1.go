package weights

import (
	"math"

	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// L1 is the Caputo derivative of the piecewise linear interpolant:
//
//	ω_{n,j} = ((t_{n+1} − t_j)^{1−β} − (t_{n+1} − t_{j+1})^{1−β}) / Γ(2−β).
var L1 = scheme{
	name: "weights.l1", version: "1",
	help: "The L1 scheme: the derivative of the piecewise linear interpolant, of order 2 − β on graded meshes.",
	options: []sdk.Option{{Name: "corrected", Type: sdk.Bool, Default: false,
		Help: "correct the first step, which restores order 2 − β away from t = 0 on uniform meshes"}},

	rows: func(beta float64, mesh timemesh.Mesh) artifact.Rows {
		gamma := math.Gamma(2 - beta)
		return func(n int, row []float64) error {
			for j := range row {
				row[j] = history.PowerDifference(mesh.Span(j+1, n+1), mesh.Step(j), 1-beta) / gamma
			}
			return nil
		}
	},

	modes: func(beta float64, mesh timemesh.Mesh, tolerance float64) *artifact.Modes {
		gamma := math.Gamma(2 - beta)
		kernel := expsum.Power(beta, mesh.ShortestStep(), mesh.Time(mesh.Steps()), tolerance)
		return &artifact.Modes{
			Local: perStep(mesh, func(step float64) float64 { return math.Pow(step, -beta) / gamma }),
			Rate:  kernel.Rate, Weight: kernel.Weight,
		}
	},

	// The first equation gains (f(0) − A U_0)/2 (Yan, Khan and Ford, SIAM J. Numer. Anal. 56, 2018).
	start: func(options sdk.Values) []float64 {
		if options.Bool("corrected") {
			return []float64{0.5}
		}
		return nil
	},
}.plugin()
