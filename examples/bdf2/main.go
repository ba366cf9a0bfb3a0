// This program is a subdiff plugin: convolution quadrature based on BDF2, on uniform meshes.
package main

import (
	"fmt"
	"math"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// weights expands δ(ζ)^β for BDF2's δ(ζ) = (1 − ζ)(3 − ζ)/2. In terms of increments,
//
//	ω_{n,j} = κ^{1−β} c_{n−j},   Σ c_k ζ^k = δ(ζ)^β/(1 − ζ) = (3/2)^β (1 − ζ)^{β−1} (1 − ζ/3)^β.
func weights(beta float64, mesh artifact.Mesh, options sdk.Values) (artifact.Weights, error) {
	steps := mesh.Steps()
	kappa := mesh.Span(0, steps) / float64(steps)
	for n := range steps {
		if math.Abs(mesh.Step(n)-kappa) > 1e-8*kappa {
			return artifact.Weights{}, fmt.Errorf("BDF2 needs a uniform mesh, but step %d is %g long, not %g", n, mesh.Step(n), kappa)
		}
	}
	// The second series falls like 3^{−k}, so 40 of its terms reach the rounding error.
	slow, fast, c := binomial(beta-1, 1, steps), binomial(beta, 1.0/3, 40), make([]float64, steps)
	for k := range c {
		for i := range min(k+1, len(fast)) {
			c[k] += fast[i] * slow[k-i]
		}
	}
	scale := math.Pow(1.5, beta) * math.Pow(kappa, 1-beta)
	ws := artifact.Weights{Rows: func(n int, row []float64) error {
		for j := range row {
			row[j] = scale * c[n-j]
		}
		return nil
	}}
	if options.Bool("corrected") {
		ws.Start = []float64{0.5}
	}
	return ws, nil
}

// binomial returns the first coefficients of (1 − qζ)^p.
func binomial(p, q float64, count int) []float64 {
	c := make([]float64, count)
	c[0] = 1
	for k := 1; k < count; k++ {
		c[k] = c[k-1] * q * (float64(k-1) - p) / float64(k)
	}
	return c
}

func main() {
	sdk.Serve(sdk.Scheme("weights.bdf2", "Convolution quadrature based on BDF2, of order 2 on uniform meshes.", weights,
		sdk.Option{Name: "corrected", Type: sdk.Bool, Default: true, Help: "add (f(0) − A U_0)/2 to the first equation, which order 2 needs"}))
}
