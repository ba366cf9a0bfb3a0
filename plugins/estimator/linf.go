package estimator

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Linf is Theorem 5.2 of Banjai and Makridakis at the nodes, with one midpoint
// a step, kernel included:
//
//	‖e(t)‖ ≤ ‖e(0)‖ + C ∫_0^t (t−τ)^{β−1} ‖R(τ)‖ dτ.
//
// The midpoint rule can leave it below the true error.
var Linf = sdk.Plugin{
	Name: "estimator.linf", Version: "3",
	Help:   "The paper's estimate of the error at each node, by the midpoint rule. It is not a guaranteed bound.",
	Inputs: inputs, Outputs: outputs,
	Options: []sdk.Option{setting.History, setting.Tolerance},
	Problem: equation.LinearKeys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the estimate at T", Role: sdk.RoleEstimate, Norm: "final"},
		{Name: "max", Help: "the largest estimate at a node", Role: sdk.RoleEstimate, Norm: "max"},
	},
	Run: runLinf,
}

func runLinf(job *sdk.Job) error {
	a, err := readLinear(job)
	if err != nil {
		return err
	}
	residuals, err := a.midpointResiduals()
	if err != nil {
		return err
	}
	beta, mesh := a.beta, a.mesh
	var values []float64
	if tolerance := setting.HistoryTolerance(job.Options); tolerance == 0 {
		values = convolveDense(beta, mesh, residuals)
	} else {
		values = convolveFast(beta, mesh, residuals, tolerance)
	}
	initial, constant := a.initialError(), stabilityConstant(beta)
	for n, integral := range values {
		values[n] = initial + constant*integral
	}
	// The step's own term in the sum is its local error.
	for n := range residuals {
		residuals[n] *= constant * 2 * math.Pow(mesh.Step(n)/2, beta)
	}
	return a.finish(artifact.Estimate{Value: values, Local: residuals})
}

// stabilityConstant returns the least value over the sector angle θ of
//
//	C_{β,φ}/sin θ = Γ(1−β) (cos φ)^{β−1} / (π sin θ),   φ = max(0, π − (π−θ)/β).
func stabilityConstant(beta float64) float64 {
	phi := func(theta float64) float64 { return max(0, math.Pi-(math.Pi-theta)/beta) }
	// Its logarithm is convex in θ, with the slope (1−β)/β · tan φ − cot θ.
	low, high := 0.0, math.Pi/2
	for range 60 {
		if theta := (low + high) / 2; (1-beta)/beta*math.Tan(phi(theta))*math.Tan(theta) < 1 {
			low = theta
		} else {
			high = theta
		}
	}
	return math.Gamma(1-beta) * math.Pow(math.Cos(phi(low)), beta-1) / (math.Pi * math.Sin(low))
}

// convolveDense returns Σ_{j<n} κ_j (t_n − t_{j+1/2})^{β−1} r_j for each node n.
func convolveDense(beta float64, mesh timemesh.Mesh, r []float64) []float64 {
	sums := make([]float64, len(r)+1)
	for n := range sums {
		for j := range n {
			sums[n] += mesh.Step(j) * math.Pow(mesh.Span(j+1, n)+mesh.Step(j)/2, beta-1) * r[j]
		}
	}
	return sums
}

// convolveFast is convolveDense in linear time.
func convolveFast(beta float64, mesh timemesh.Mesh, r []float64, tolerance float64) []float64 {
	sum := expsum.Abel(beta, mesh.ShortestStep()/2, mesh.Time(len(r)), tolerance)
	sums, y := make([]float64, len(r)+1), make([]float64, len(sum.Rate))
	halves, unused := make([]float64, len(y)), make([]float64, len(y))
	for n := range r {
		step := mesh.Step(n)
		// The other modes decay to 0 in half a step, whatever follows.
		active, _ := slices.BinarySearch(sum.Rate, 2*kernel.Cutoff/step)
		kernel.Decays(halves, unused, sum.Rate[:active], step/2)
		for m, half := range halves[:active] {
			y[m] = half * (half*y[m] + step*r[n])
			sums[n+1] += sum.Weight[m] * y[m]
		}
		clear(y[active:])
	}
	return sums
}
