package estimator

import (
	"math"

	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/internal/numerics/response"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Sharp bounds the error at every time. For any 0 ≤ λ ≤ λ_min(A),
//
//	‖e(t)‖ ≤ E_β(−λ t^β) ‖e(0)‖ + ∫_0^t k(t−τ) ‖R(τ)‖ dτ,   k(s) = s^{β−1} E_{β,β}(−λ s^β).
//
// It replaces ‖R‖ and k by functions that lie above them, and convolves these
// exactly. The error of the boundary values between the nodes is added.
// docs/bound.md has the derivation and the assumptions.
var Sharp = sdk.Plugin{
	Name: "estimator.sharp", Version: "2",
	Help:   "An upper bound of the error in time over all of [0, T], for any scheme.",
	Inputs: inputs, Outputs: outputs,
	Options: []sdk.Option{setting.History, setting.FineTolerance},
	Problem: equation.Keys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the bound at T", Role: sdk.RoleEstimate, Norm: "final"},
		{Name: "max", Help: "the bound over all t", Role: sdk.RoleEstimate, Norm: "sup"},
		{Name: "floor", Help: "the part of the bound that is due to rounding and to e(0), and that no mesh removes"},
	},
	Run: runSharp,
}

func runSharp(job *sdk.Job) error {
	a, err := readApproximation(job)
	if err != nil {
		return err
	}
	beta, lambda, steps := a.equation.Beta, a.space.LambdaMin, a.Mesh.Steps()
	// The margin is for the rounding in the norm, and the error of E_β.
	initial := a.initialError() * (1 + 1e-12)
	relax := mittag.New(beta, 1)
	// inherited is what is left of e(0) at node n. It decreases.
	inherited := func(n int) float64 {
		if initial == 0 {
			return 0
		}
		return initial * relax.At(-lambda*math.Pow(a.Mesh.Time(n), beta))
	}
	k := a.response()
	b := &bound{convolution: k.Start()}
	a.parts = append(a.parts, b)
	values, local := a.keep("values", steps+1), a.keep("local", steps)
	values[0] = initial
	s := residual.NewSampler(a.residualProblem(), k.Step)
	// A solution that records no boundary values cannot be exported with any.
	if weights, g := a.space.WeightedBoundaryValues(a.equation.Source); g != nil && a.BoundaryNodes == len(weights) {
		s.WatchBoundary(weights, g)
		a.boundary = make([]float64, (a.Degree()+1)*a.BoundaryNodes)
	}
	if err := a.sampleResidual(s, func(n int, seg *residual.Segment) error {
		noise, start, level, peak := s.Noise(), b.convolution.Value(), seg.Mean(), 0.0
		for _, c := range seg.Cells {
			peak = max(peak, b.convolution.Advance(c.Width, c.Left+noise, c.Right+noise))
		}
		values[n+1] = math.Hypot(b.convolution.Value()+s.Margin()+inherited(n+1), seg.Gap.AtEnd)
		local[n] = max(local[n], level*k.Step(seg.Length), peak-start, seg.Gap.Largest)
		b.largest = max(b.largest, math.Hypot(peak+s.Margin()+inherited(n), seg.Gap.Largest))
		// The samples carry noise of their own, besides the margin that is added for it.
		rounding := 2 * noise * k.Step(a.Mesh.Time(n+1))
		b.floor = max(b.floor, rounding+s.Margin()+inherited(n)+2*seg.Gap.Noise)
		b.add(seg, max(0, level-noise), math.Hypot(max(0, peak-rounding), max(0, seg.Gap.Largest-2*seg.Gap.Noise)))
		return nil
	}); err != nil {
		return err
	}
	b.floor = min(b.floor, b.largest)
	b.sources.Mesh.Add(a.Mesh.Origin[steps], a.Mesh.Offset[steps])
	b.sources.Lambda, b.sources.Order, b.sources.Floor = lambda, float64(a.Degree()+1)-beta, b.floor
	b.sources.Bound = b.largest
	if err := a.finish(artifact.Estimate{Value: values, Local: local, Sources: &b.sources}); err != nil {
		return err
	}
	job.Report("max", b.largest)
	job.Report("floor", b.floor)
	return nil
}

// bound is what the estimator has found so far.
type bound struct {
	convolution    *response.Convolution
	sources        artifact.Sources
	largest, floor float64
}

func (b *bound) add(seg *residual.Segment, level, peak float64) {
	s := &b.sources
	s.Mesh.Add(seg.Start.Origin, seg.Start.Offset)
	s.Level, s.Peak = append(s.Level, level), append(s.Peak, peak)
	s.After, s.Before = append(s.After, seg.After), append(s.Before, seg.Before)
}

func (b *bound) arrays() map[string]*[]float64 {
	s := &b.sources
	return map[string]*[]float64{"origin": &s.Mesh.Origin, "offset": &s.Mesh.Offset, "level": &s.Level, "peak": &s.Peak, "after": &s.After, "before": &s.Before}
}

func (b *bound) Save(state history.State) {
	for name, array := range b.arrays() {
		state["sources."+name] = *array
	}
	state["convolution"], state["bound"] = b.convolution.State(), []float64{b.largest, b.floor}
}

func (b *bound) Load(state history.State) {
	for name, array := range b.arrays() {
		*array = state["sources."+name]
	}
	b.convolution.Restore(state["convolution"])
	b.largest, b.floor = state["bound"][0], state["bound"][1]
}
