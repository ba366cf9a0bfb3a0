package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/comparison"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/second"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Time gives the error in time of any equation: a bound if there is a useful one, and otherwise an estimate.
var Time = sdk.Plugin{
	Name: "estimator.time", Version: "4",
	Help:   "The error in time over all t, for any equation and scheme: a bound where there is a useful one, else an estimate.",
	Inputs: append(sdk.Ports(artifact.TypeSolution, artifact.TypeOperator, goal.Type), equation.KernelPort, equation.BasisPort), Outputs: outputs,
	Options: []sdk.Option{setting.History, setting.FineTolerance},
	Problem: equation.Keys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the error at the end", Role: sdk.RoleEstimate, Norm: "final", Bounded: "bounded"},
		{Name: "max", Help: "the error over all t", Role: sdk.RoleEstimate, Norm: "sup", Bounded: "bounded"},
		{Name: "reduction", Help: "the part of them that bounds the error of a model reduction"},
		{Name: "bounded", Help: "1 if these are bounds, 0 if they are estimates"},
	},
	Check: func(s sdk.Settings) error { return equation.Check(s.Problem) },
	Run:   runTime,
}

func runTime(job *sdk.Job) error {
	tr, reduction, err := readReduced(job)
	if err != nil {
		return err
	}
	g, err := goal.Read(job.Input(goal.Type), len(tr.eq))
	if err != nil {
		return err
	}
	var estimates []artifact.Estimate
	if tr.eq.Beta() > 0 && !g.Estimate {
		estimates, err = boundByConvolution(tr)
	} else {
		estimates, err = solveAgain(tr, g)
	}
	if err != nil {
		return err
	}
	e := estimates[0]
	floats.AddConst(reduction, e.Value)
	if e.Summary.Largest += reduction; e.Sources != nil {
		e.Sources.Bound += reduction
	}
	job.Report("reduction", reduction)
	if job.Report("bounded", 0); estimates[0].Summary.Bounded {
		job.Report("bounded", 1)
	}
	return tr.finish(estimates...)
}

// A bound is useful if it meets the goal, or else is within this factor of the
// estimate. Meeting the goal with it then takes about three times the steps.
const usefulFactor = 300

// solveAgain compares the solution with a second, more accurate one.
func solveAgain(tr *trajectory, g goal.Goal) ([]artifact.Estimate, error) {
	if err := tr.findNorms(); err != nil {
		return nil, err
	}
	g.Norms = slices.Clone(tr.norms)
	p := tr.problem()
	p.Landmarks = tr.eq.Landmarks(tr.end())
	if f := comparison.NewForecast(tr.eq, tr.mesh); f != nil && !g.Estimate {
		if err := tr.preview(f.Step); err != nil {
			return nil, err
		}
		g.Estimate = f.Hopeless(g.Absolute + slices.Max(g.Norms))
	}
	s, err := second.New(tr.eq, p, g.OfSteps(), !g.Estimate)
	if err != nil {
		return nil, err
	}
	tr.state = append(tr.state, history.Under("second", s.State()))
	gaps := tr.gaps(p)
	bounds, estimates := make([]artifact.Estimate, len(tr.eq)), make([]artifact.Estimate, len(tr.eq))
	for i, u := range tr.eq {
		bounds[i].Value, estimates[i].Value = tr.keep("bounds "+u.Name, tr.mesh.Steps()+1), tr.keep("estimates "+u.Name, tr.mesh.Steps()+1)
	}
	if err := tr.walk(func(n int) error {
		for i, e := range s.Compare(n, tr.start, tr.increments) {
			gap, err := gaps[i].Largest(n, tr.boundary[i])
			if err != nil {
				return err
			}
			// Each node gets the larger of the errors on its two steps.
			for _, node := range []int{n, n + 1} {
				bounds[i].Value[node] = max(bounds[i].Value[node], math.Hypot(e.Bound, gap))
				estimates[i].Value[node] = max(estimates[i].Value[node], math.Hypot(e.Estimate, gap))
			}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	useful := s.Bounded()
	for i, norm := range tr.norms {
		bound, estimate := slices.Max(bounds[i].Value), slices.Max(estimates[i].Value)
		bounds[i].Summary = &artifact.Summary{Largest: bound, Norm: norm, Bounded: true}
		estimates[i].Summary = &artifact.Summary{Largest: estimate, Norm: norm, Floor: second.Floor(norm, tr.mesh.Steps())}
		useful = useful && bound <= max(g.OfSteps().Allowed(norm), usefulFactor*estimate)
	}
	if useful {
		return bounds, nil
	}
	return estimates, nil
}
