package estimator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/comparison"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Sharp bounds the error at every time, from the residual alone. docs/estimates.md
// has the derivation and the assumptions.
var Sharp = sdk.Plugin{
	Name: "estimator.sharp", Version: "3",
	Help:   "An upper bound of the error in time over all of [0, T], for any scheme, and for equations whose orders are at most 1.",
	Inputs: append(slices.Clone(inputs), equation.KernelPort), Outputs: outputs,
	Options: []sdk.Option{setting.History, setting.FineTolerance},
	Problem: equation.Keys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the bound at T", Role: sdk.RoleEstimate, Norm: "final"},
		{Name: "max", Help: "the bound over all t", Role: sdk.RoleEstimate, Norm: "sup"},
		{Name: "floor", Help: "the part of the bound that is due to rounding and to e(0), and that no mesh removes; 0 if it is not known"},
	},
	Check: func(s sdk.Settings) error { return equation.Check(s.Problem) },
	Run:   runSharp,
}

func runSharp(job *sdk.Job) error {
	tr, err := readTrajectory(job)
	if err != nil {
		return err
	}
	bound := boundByComparison
	if tr.eq.Beta() > 0 {
		bound = boundByConvolution
	}
	estimates, err := bound(tr)
	if errors.Is(err, comparison.ErrNone) {
		return fmt.Errorf("%w; use shorter steps, or estimator.time, which then estimates the error", err)
	} else if err != nil {
		return err
	}
	job.Report("floor", estimates[0].Summary.Floor)
	return tr.finish(estimates...)
}

// boundByConvolution is for D^β u + A u = f. For any 0 ≤ λ ≤ λ_min(A),
//
//	‖e(t)‖ ≤ E_β(−λ t^β) ‖e(0)‖ + ∫_0^t k(t−τ) ‖R(τ)‖ dτ,   k(s) = s^{β−1} E_{β,β}(−λ s^β).
//
// It replaces ‖R‖ and k by functions that lie above them, and convolves these
// exactly. The error of the boundary values between the nodes is added.
func boundByConvolution(tr *trajectory) ([]artifact.Estimate, error) {
	l := linear{tr, tr.eq.Beta()}
	lambda, steps := l.eq[0].Space.LambdaMin, l.mesh.Steps()
	// The margin is for the rounding in the norm, and the error of E_β.
	initial, relax := l.initialError()*(1+1e-12), mittag.New(l.beta, 1)
	// inherited is what is left of e(0) at node n. It decreases.
	inherited := func(n int) float64 {
		if initial == 0 {
			return 0
		}
		return initial * relax.At(-lambda*math.Pow(l.mesh.Time(n), l.beta))
	}
	s, k := l.sampler(l.eq.Landmarks(l.end()), l.eq[0].Filter(l.end(), l.eq[0].Space.AllowsStrongBound()))
	s.Boundary = l.gaps(s.Problem)[0]
	l.withNorms = true
	y, sources := k.Start(), &artifact.Sources{Lambda: lambda, Order: float64(len(l.points)+1) - l.beta}
	l.state = append(l.state, y, history.Numbers{"bound": {&sources.Bound, &sources.Floor}}, history.Under("sources", history.Arrays{
		"origin": &sources.Mesh.Origin, "offset": &sources.Mesh.Offset, "level": &sources.Level, "peak": &sources.Peak, "after": &sources.After, "before": &sources.Before,
	}))
	// With a filter, the noise follows the length of the steps, and has a response of its own.
	ofNoise := k.Start()
	l.state = append(l.state, history.Under("noise", ofNoise))
	values, local := l.keep("values", steps+1), l.keep("local", steps)
	values[0] = initial
	if err := l.walk(func(n int) error {
		return l.sample(s, n, func(seg *residual.Segment) error {
			noise, start, level, peak := s.Noise(), y.Value(), seg.Mean(), 0.0
			for _, c := range seg.Cells {
				peak = max(peak, y.Advance(c.Width, c.Left+noise, c.Right+noise))
			}
			values[n+1] = math.Hypot(y.Value()+s.Excess+s.Margin()+inherited(n+1), seg.Gap.AtEnd)
			local[n] = max(local[n], level*k.Step(seg.Length), peak-start, seg.Gap.Largest)
			peak += s.Excess
			sources.Bound = max(sources.Bound, math.Hypot(peak+s.Margin()+inherited(n), seg.Gap.Largest))
			// The samples carry noise of their own, besides the margin that is added for it.
			rounding := 2 * noise * k.Step(l.mesh.Time(n+1))
			if s.Filter != nil {
				ofNoise.Hold(seg.Length, 2*s.LeastNoise())
				rounding = ofNoise.Value()
			}
			sources.Floor = max(sources.Floor, rounding+s.Margin()+inherited(n)+2*seg.Gap.Noise)
			sources.Mesh.Add(seg.Start.Origin, seg.Start.Offset)
			sources.Level = append(sources.Level, max(0, level-noise))
			sources.Peak = append(sources.Peak, math.Hypot(max(0, peak-rounding), max(0, seg.Gap.Largest-2*seg.Gap.Noise)))
			sources.After, sources.Before = append(sources.After, seg.After), append(sources.Before, seg.Before)
			return nil
		})
	}); err != nil {
		return nil, err
	}
	sources.Floor = min(sources.Floor, sources.Bound)
	sources.Mesh.Add(l.mesh.Origin[steps], l.mesh.Offset[steps])
	return []artifact.Estimate{{Value: values, Local: local, Sources: sources,
		Summary: &artifact.Summary{Largest: sources.Bound, Floor: sources.Floor, Norm: l.norms[0], Bounded: true}}}, nil
}

// boundByComparison is for any other equation. A step's local error is what the bound gains on it.
func boundByComparison(tr *trajectory) ([]artifact.Estimate, error) {
	p := tr.problem()
	p.Landmarks = tr.eq.Landmarks(tr.end())
	b, err := comparison.New(tr.eq, p, tr.start)
	if err != nil {
		return nil, err
	}
	tr.state = append(tr.state, history.Under("comparison", b.State()))
	tr.withNorms = true
	estimates, gaps := make([]artifact.Estimate, len(tr.eq)), tr.gaps(p)
	for i, u := range tr.eq {
		estimates[i] = artifact.Estimate{Value: tr.keep("values "+u.Name, tr.mesh.Steps()+1), Local: tr.keep("local "+u.Name, tr.mesh.Steps())}
		estimates[i].Value[0] = b.Value(i)
	}
	if err := tr.walk(func(n int) error {
		for i, e := range estimates {
			e.Local[n] = -b.Value(i)
		}
		if err := b.Step(n, tr.increments); err != nil {
			return err
		}
		for i, e := range estimates {
			gap, err := gaps[i].Largest(n, tr.boundary[i])
			if err != nil {
				return err
			}
			e.Value[n+1], e.Local[n] = math.Hypot(b.Value(i), gap), max(e.Local[n]+b.Value(i), gap)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	for i, e := range estimates {
		estimates[i].Summary = &artifact.Summary{Largest: slices.Max(e.Value), Norm: tr.norms[i], Bounded: true}
	}
	return estimates, nil
}
