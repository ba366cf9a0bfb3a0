package estimator

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// L2 is Theorem 5.1 of Banjai and Makridakis:
//
//	∫_0^T ‖e‖² + |e|₁² ≤ C¹ ∫_0^T ‖R(τ)‖²/g(τ) dτ + C² ‖e(0)‖²,   g(τ) = ((T−τ)^{−β} + τ^{−β})/Γ(1−β).
//
// The estimate is the root of the right-hand side. Its value at a node t_n stops
// the integral at t_n; as C¹, C² and 1/g grow with T, that is no less than the
// theorem gives for (0, t_n).
var L2 = sdk.Plugin{
	Name: "estimator.l2", Version: "3",
	Help:   "The paper's estimate of the error in L2(0, T).",
	Inputs: inputs, Outputs: outputs,
	Options: []sdk.Option{
		{Name: "quadrature", Type: sdk.String, Default: "midpoint", Choices: []string{"midpoint", "accurate"},
			Help: "midpoint is the paper's rule; accurate follows the residual and the switch points of f within each step"},
		setting.History, setting.Tolerance,
	},
	Problem: equation.LinearKeys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the estimate over (0, T)", Role: sdk.RoleEstimate, Norm: "l2"},
		{Name: "max", Help: "the largest value at a node, which is the last"},
	},
	Run: runL2,
}

// weight returns C¹/g at a distance from the start of step n.
type weight func(n int, distance float64) float64

func runL2(job *sdk.Job) error {
	a, err := readLinear(job)
	if err != nil {
		return err
	}
	beta, mesh, steps := a.beta, a.mesh, a.mesh.Steps()
	end, gamma := mesh.Time(steps), math.Gamma(1-beta)
	c1 := 2 * max(math.Pow(2, 1-beta)*gamma*math.Pow(end, beta), 1)
	c2 := c1 * math.Pow(end, 1-beta) / math.Gamma(2-beta)
	rule := midpointTerms
	if job.Options.String("quadrature") == "accurate" {
		rule = accurateTerms
	}
	local, err := rule(a, func(n int, distance float64) float64 {
		left := mesh.Span(n+1, steps) + max(0, mesh.Step(n)-distance)
		return c1 * gamma / (math.Pow(left, -beta) + math.Pow(mesh.Time(n)+distance, -beta))
	})
	if err != nil {
		return err
	}
	values := append(make([]float64, 0, steps+1), math.Sqrt(c2)*a.initialError())
	for n, term := range local {
		values = append(values, math.Hypot(values[n], term))
	}
	return a.finish(artifact.Estimate{Value: values, Local: local})
}

// midpointTerms returns the root of ∫ w ‖R‖² over each step, by the midpoint rule.
func midpointTerms(a linear, w weight) ([]float64, error) {
	terms, err := a.midpointResiduals()
	for n := range terms {
		step := a.mesh.Step(n)
		terms[n] *= math.Sqrt(step * w(n, step/2))
	}
	return terms, err
}

// accurateTerms returns the same by a Gauss rule on each cell of the sampler.
func accurateTerms(a linear, w weight) ([]float64, error) {
	terms, rule := a.keep("terms", a.mesh.Steps()), gauss.Legendre(3)
	// In a segment's first and last cell R and w can be like powers of the
	// distance from its end, which the substitution s = σ³ makes smooth.
	graded := gauss.Legendre(10)
	for q, sigma := range graded.X {
		graded.X[q], graded.W[q] = sigma*sigma*sigma, graded.W[q]*3*sigma*sigma
	}
	s, _ := a.sampler(a.eq.Landmarks(a.end()), nil)
	unresolved := a.keep("unresolved", a.mesh.Steps())
	integrate := func(n int, seg *residual.Segment) error {
		if seg.Unresolved {
			unresolved[n] = 1
		}
		from := 0.0
		for i, cell := range seg.Cells {
			r, start, direction := rule, from, cell.Width
			switch i {
			case 0:
				r = graded
			case len(seg.Cells) - 1:
				r, start, direction = graded, from+cell.Width, -cell.Width
			}
			for q, x := range r.X {
				at := start + x*direction
				norm, err := s.Norm(seg, at)
				if err != nil {
					return err
				}
				terms[n] = math.Hypot(terms[n], norm*math.Sqrt(r.W[q]*cell.Width*w(n, seg.From+at)))
			}
			from += cell.Width
		}
		return nil
	}
	err := a.walk(func(n int) error {
		return a.sample(s, n, func(seg *residual.Segment) error { return integrate(n, seg) })
	})
	if n := slices.Index(unresolved, 1); n >= 0 {
		a.job.Warnf("f varies too quickly to be sampled on the step from t = %g, so the result is not reliable from there on; use shorter steps", a.mesh.Time(n))
	}
	return terms, err
}
