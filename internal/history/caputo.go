package history

import (
	"math"

	"example.com/subdiff/internal/expsum"
	"example.com/subdiff/internal/gauss"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Caputo describes the true derivative D^β Û of a piecewise polynomial, wanted
// at t_n + θ κ_n for each probe θ. Its memories recall the part due to the steps
// before n; [Piece.Derivatives] gives the part due to step n.
type Caputo struct {
	Beta  float64
	Mesh  artifact.Mesh
	Piece *Piece
	// Probes increase within (0, 1].
	Probes []float64
	Dofs   int
}

// Fast returns a memory in mode form, whose kernel has the given relative error.
func (c Caputo) Fast(tolerance float64) Memory {
	steps := c.Mesh.Steps()
	sum := expsum.Power(c.Beta, c.Probes[0]*ShortestStep(c.Mesh), c.Mesh.Time(steps), tolerance)
	law := exponential{c.Mesh, sum.Rate, sum.Weight, c.Piece, c.Probes}
	return newModal(law, shape{steps, c.Piece.Degree(), len(c.Probes), c.Dofs}, len(sum.Rate))
}

// Dense returns the reference memory, which integrates the kernel itself.
func (c Caputo) Dense() Memory {
	degree, scale := c.Piece.Degree(), 1/math.Gamma(1-c.Beta)
	row := make([]float64, c.Mesh.Steps()*degree)
	rule := gauss.Legendre(10 + degree/2)
	return &dense{dofs: c.Dofs, coefficients: func(n, probe int) ([]float64, error) {
		clear(row[:n*degree])
		for j := range n {
			gap, step := c.Mesh.Span(j+1, n)+c.Probes[probe]*c.Mesh.Step(n), c.Mesh.Step(j)
			if degree == 1 {
				row[j] = scale * PowerDifference(gap, step, 1-c.Beta) / ((1 - c.Beta) * step)
				continue
			}
			// Each panel, counted back from t_{j+1}, is as long as its distance from the singularity.
			for from := 0.0; from < step; from += gap + from {
				width := min(gap+from, step-from)
				for q, x := range rule.X {
					back := from + x*width
					weight := scale * rule.W[q] * width / step * math.Pow(gap+back, -c.Beta)
					for k := range degree {
						row[j*degree+k] += weight * c.Piece.basis.Slope(k+1, 1-back/step)
					}
				}
			}
		}
		return row[:n*degree], nil
	}}
}

// PowerDifference returns (a + h)^p − a^p without the cancellation at h ≪ a.
func PowerDifference(a, h, p float64) float64 {
	if a == 0 {
		return math.Pow(h, p)
	}
	return math.Pow(a, p) * math.Expm1(p*math.Log1p(h/a))
}
