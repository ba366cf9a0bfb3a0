package estimator

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/richer"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Space estimates the error in space of any equation on elements.
var Space = sdk.Plugin{
	Name: "estimator.space", Version: "3",
	Help:    "An estimate of the error in space, from a second solution with elements of a higher degree. It is 0 unless the operator has a grid that asks for one.",
	Inputs:  append(sdk.Ports(artifact.TypeSolution, artifact.TypeOperator, goal.Type), equation.KernelPort),
	Outputs: sdk.Ports(artifact.TypeEstimate, artifact.TypeIndicators),
	Options: []sdk.Option{
		{Name: "after", Type: sdk.Float, Default: 0, Range: "[0, inf)", Help: "the error does not count for this long after t = 0, nor after a jump of Dirichlet data"},
		setting.FineTolerance,
	},
	Problem: equation.Keys,
	Metrics: []sdk.Metric{
		{Name: "final", Help: "the estimate at the end"},
		{Name: "max", Help: "the estimate over the times that count"},
		{Name: "after", Help: "the option, if the error in space is counted",
			Note: "the error is not controlled for a time of %g after t = 0, nor for as long after a jump of Dirichlet data."},
	},
	Check: checkSpace,
	Run:   runSpace,
}

func checkSpace(s sdk.Settings) error {
	if after := s.Options.Float("after"); s.Problem.Has(sdk.FinalTime.Name) && after > s.Problem.Float(sdk.FinalTime.Name) {
		return s.Options.Errorf("after", "it is %g, which is beyond T = %g, so no time would count; lower it", after, s.Problem.Float(sdk.FinalTime.Name))
	}
	return equation.Check(s.Problem)
}

func runSpace(job *sdk.Job) error {
	operator := artifact.Richer(job.Input("operator"))
	if operator == nil {
		return countNothing(job)
	}
	tr, err := readTrajectory(job)
	if err != nil {
		return err
	}
	if tr.imposedInside() {
		return job.Options.Errorf("", "the second solution imposes the equation at the nodes and this one inside the steps, so their distance would be mostly error in time; "+
			"solve with stepper.collocation, or replace this stage by estimator.difference against the same scheme on finer elements")
	}
	g, err := goal.Read(job.Input(goal.Type), len(tr.eq))
	if err != nil {
		return err
	}
	rich, err := equation.ReadOn(job, operator, tr.end())
	if err != nil {
		return err
	}
	if err := tr.findNorms(); err != nil {
		return err
	}
	p := richer.Problem{Mesh: tr.mesh, Points: tr.points, After: job.Options.Float("after"), Tolerance: job.Options.Float(setting.FineTolerance.Name)}
	if p.Unresolved, err = readUnresolved(job.Input("operator"), tr.eq[0].Space.Cells); err != nil {
		return err
	}
	if r := artifact.Attached(job.Input("operator"), "singular"); r != nil {
		corners, err := artifact.ReadIndicators(r)
		if err != nil {
			return err
		}
		p.Slowest = corners.Order
	}
	estimates := make([]artifact.Estimate, len(tr.eq))
	for i, u := range tr.eq {
		p.Allowed, estimates[i].Value = append(p.Allowed, max(g.OfSteps().Allowed(tr.norms[i]), 1e-300)), tr.keep("estimates "+u.Name, tr.mesh.Steps()+1)
	}
	if job.Input("solution").Has("coordinates") {
		// What has paid for the first solution pays for the second. Its error is far below what the estimate's safety factor covers.
		const share = 0.01
		small, basis, err := equation.Reduce(job, rich, tr.end(), share*p.Allowed[0])
		if err != nil {
			return err
		} else if small != nil {
			p.Small, p.Basis = small.Equation, basis
		}
	}
	s, err := richer.New(tr.eq, rich, p)
	if err != nil {
		return err
	}
	tr.state = append(tr.state, history.Under("richer", s.State()))
	if err := tr.walk(func(n int) error {
		before, after, err := s.Compare(n, tr.start, tr.increments)
		for i := range after {
			estimates[i].Value[n], estimates[i].Value[n+1] = max(estimates[i].Value[n], before[i]), after[i]
		}
		return err
	}); err != nil {
		return err
	}
	if !s.Counted() {
		return job.Options.Errorf("after", "every time lies within %g of t = 0 or of a jump of Dirichlet data, so none would count; lower it", p.After)
	}
	if err := indicate(tr, s, estimates); err != nil {
		return err
	}
	job.Report("after", p.After)
	return tr.finish(estimates...)
}

// readUnresolved returns what an operator says that its quadrature misses of the coefficients.
func readUnresolved(operator *artifact.Reader, cells discrete.Cells) (u richer.Unresolved, _ error) {
	for name, to := range map[string]*[]float64{"diffusion": &u.Diffusion, "reaction": &u.Reaction, "velocity": &u.Velocity} {
		r := artifact.Attached(operator, name)
		if r == nil {
			continue
		}
		in, err := artifact.ReadIndicators(r)
		if err != nil {
			return u, err
		}
		if *to = in.Value; len(in.Value)*cells.Size != len(cells.Nodes) {
			return u, fmt.Errorf("the operator's attachment %s has %d values, which is not one for each cell; mend the stage that made it", name, len(in.Value))
		}
	}
	return u, nil
}

// indicate completes the estimates, and writes where the error is made.
func indicate(tr *trajectory, s *richer.Solution, estimates []artifact.Estimate) error {
	op := tr.eq[0].Space.Operator
	in := artifact.Indicators{Value: make([]float64, len(op.Cells.Nodes)/op.Cells.Size), Order: float64(fem.ShapeOf(op.Dimension, op.Cells.Size).Degree + 1)}
	worst := 0.0
	for i, norm := range tr.norms {
		r, err := s.Result(i, norm)
		if err != nil {
			return err
		}
		if r.Rough && tr.eq[i].Transport == 0 {
			tr.job.Stallf("the data are rough: %s jumps, and with transport = 0 no diffusion smooths it, so no mesh within reach has an error below %.2g; "+
				"give its u0 and f a smooth transition, as with tanh, or raise the tolerance", tr.eq[i].Name, s.Allowed[i])
		} else if r.Rough {
			tr.job.Stallf("the data are rough: u0 or the boundary values jump, or do not fit together, and no mesh within reach has an error below %.2g at that very moment; "+
				"the solution is smoother soon after, so set after, the time for which the error does not count, for example to %s", s.Allowed[i], suggestion(tr.end()))
		}
		estimates[i].Summary = &artifact.Summary{Largest: r.Largest, Norm: norm}
		excess := min(r.Largest/s.Allowed[i], 1e100)
		floats.AddScaled(in.Value, excess*excess, r.Shares)
		worst = max(worst, excess)
	}
	// Each unknown has to meet the tolerance, not their sum.
	for c, sum := 0, floats.Sum(in.Value); c < len(in.Value) && sum > 0; c++ {
		in.Value[c] = worst * math.Sqrt(in.Value[c]/sum)
	}
	return in.Write(tr.job.Output("indicators"))
}

// suggestion returns the power of ten that is about a hundredth of the end.
func suggestion(end float64) string {
	return fmt.Sprintf("%.1g", math.Pow(10, math.Round(math.Log10(end))-2))
}

// countNothing writes an error of 0.
func countNothing(job *sdk.Job) error {
	names := artifact.Unknowns(job.Input("solution"))
	parts, err := field.Parts(job.Input("solution"), names)
	if err != nil {
		return err
	}
	s, err := artifact.ReadCoordinates(parts[0])
	if err != nil {
		return err
	}
	for _, w := range artifact.Split(job.Output("estimate"), names) {
		if err := (artifact.Estimate{Mesh: s.Mesh, Value: make([]float64, len(s.Mesh.Offset)), Summary: &artifact.Summary{}}).Write(w); err != nil {
			return err
		}
	}
	for _, name := range []string{"final", "max", "after"} {
		job.Report(name, 0)
	}
	return artifact.Indicators{}.Write(job.Output("indicators"))
}
