// This program is a subdiff plugin: the L1 scheme, to turn into a scheme of your own.
package main

import (
	"math"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// weights gives the derivative at t_{n+1} as Σ_{j≤n} ω_{n,j} (U_{j+1} − U_j)/κ_j, with
//
//	ω_{n,j} = ((t_{n+1} − t_j)^{1−β} − (t_{n+1} − t_{j+1})^{1−β}) / Γ(2−β).
func weights(beta float64, mesh artifact.Mesh, _ sdk.Values) (artifact.Weights, error) {
	gamma := math.Gamma(2 - beta)
	rows := func(n int, row []float64) error {
		for j := range row {
			far, near := mesh.Span(j, n+1), mesh.Span(j+1, n+1)
			// far^{1−β} − near^{1−β}, in a form that does not cancel when κ_j is tiny.
			row[j] = -math.Pow(far, 1-beta) * math.Expm1((beta-1)*math.Log1p(mesh.Step(j)/near)) / gamma
		}
		return nil
	}
	return artifact.Weights{Rows: rows}, nil
}

func main() {
	sdk.Serve(sdk.Scheme("weights.mine", "The L1 scheme.", weights))
}
