package estimator

import (
	"math"

	"example.com/subdiff/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// L2 is Theorem 5.1 of Banjai and Makridakis, with one midpoint a step:
//
//	∫_0^T ‖e‖² + |e|₁² ≤ C¹ ∫_0^T ‖R(τ)‖²/g(τ) dτ + C² ‖e(0)‖²,   g(τ) = ((T−τ)^{−β} + τ^{−β})/Γ(1−β).
//
// The estimate is the root of the right-hand side. Its value at a node t_n stops
// the integral at t_n; as C¹, C² and 1/g grow with T, that is no less than the
// theorem gives for (0, t_n).
var L2 = sdk.Plugin{
	Name: "estimator.l2", Version: "1",
	Help:   "The paper's estimate of the error in L2(0, T), by the midpoint rule.",
	Inputs: inputs, Outputs: outputs,
	Options: []sdk.Option{setting.History, setting.Tolerance},
	Problem: residualKeys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the estimate over (0, T)", Role: sdk.RoleEstimate, Norm: "l2"},
		{Name: "max", Help: "the largest value at a node, which is the last"},
	},
	Run: runL2,
}

func runL2(job *sdk.Job) error {
	tr, err := readTrajectory(job)
	if err != nil {
		return err
	}
	initial, err := tr.initialError()
	if err != nil {
		return err
	}
	residuals, err := midpointResiduals(tr)
	if err != nil {
		return err
	}
	beta, mesh, steps := job.Problem.Float("beta"), tr.Mesh, tr.Mesh.Steps()
	end, gamma := mesh.Time(steps), math.Gamma(1-beta)
	c1 := 2 * max(math.Pow(2, 1-beta)*gamma*math.Pow(end, beta), 1)
	c2 := c1 * math.Pow(end, 1-beta) / math.Gamma(2-beta)
	values := append(make([]float64, 0, steps+1), math.Sqrt(c2)*initial)
	for n, r := range residuals {
		step := mesh.Step(n)
		g := (math.Pow(mesh.Span(n+1, steps)+step/2, -beta) + math.Pow(mesh.Time(n)+step/2, -beta)) / gamma
		values = append(values, math.Hypot(values[n], r*math.Sqrt(c1*step/g)))
	}
	return tr.finish(values)
}
