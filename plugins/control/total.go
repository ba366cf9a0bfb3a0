package control

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Total sets the error against the goal, and says how the next iteration is to do better.
var Total = sdk.Plugin{
	Name: "control.total", Version: "1",
	Help:    "Compares the error with the tolerance, and tightens the goal for the next iteration.",
	Inputs:  sdk.Ports(goal.Type, artifact.TypeEstimate),
	Outputs: sdk.Ports(goal.Type),
	Metrics: []sdk.Metric{
		{Name: "time", Help: "the error in time, over all t; the largest of the unknowns'"},
		{Name: "space", Help: "the error in space, which is 0 where it is not counted"},
		{Name: "max", Help: "their sum", Role: sdk.RoleEstimate, Norm: "sup", Bounded: "bounded", Space: "space"},
		{Name: "bounded", Help: "1 if the error in time is a bound, 0 if it is an estimate"},
		{Name: "ratio", Help: "the error as a multiple of the allowed one; the largest of the unknowns'"},
	},
	Run: runTotal,
}

// summaries returns those of an estimate's unknowns, and its number of steps.
func summaries(r *artifact.Reader) (all []artifact.Summary, steps int, _ error) {
	names := artifact.Unknowns(r)
	if names == nil {
		names = []string{""}
	}
	for _, name := range names {
		part, err := artifact.Part(r, name)
		if err != nil {
			return nil, 0, err
		}
		e, err := artifact.ReadEstimate(part)
		if err != nil {
			return nil, 0, err
		}
		if e.Summary == nil {
			return nil, 0, errors.New("the estimate does not give the error over all t; wire one from estimator.time or estimator.sharp")
		}
		all, steps = append(all, *e.Summary), e.Mesh.Steps()
	}
	return all, steps, nil
}

// multiple returns a size in units of the allowed error. It is finite even if that is 0.
func multiple(size, allowed float64) float64 { return min(size/max(allowed, 1e-300), 1e300) }

func runTotal(job *sdk.Job) error {
	parts, steps, err := summaries(job.Input("estimate"))
	if err != nil {
		return err
	}
	g, err := goal.Read(job.Input(goal.Type), len(parts))
	if err != nil {
		return err
	}
	largest, excess, floor, bounded := 0.0, 0.0, 0.0, 1.0
	g.Norms, g.FirstSteps = nil, cmp.Or(g.FirstSteps, steps)
	for _, s := range parts {
		allowed := g.OfSteps().Allowed(s.Norm)
		largest, excess, floor = max(largest, s.Largest), max(excess, multiple(s.Largest, allowed)), max(floor, multiple(s.Floor, allowed))
		if g.Norms = append(g.Norms, s.Norm); !s.Bounded {
			bounded = 0
		}
	}
	for name, value := range map[string]float64{"time": largest, "space": 0, "max": largest, "bounded": bounded, "ratio": excess} {
		job.Report(name, value)
	}
	if why := tighten(&g, excess, floor, bounded == 1); why != "" {
		// An unknown that should stay 0 holds only the errors of the others.
		if g.Absolute == 0 && slices.ContainsFunc(parts, func(s artifact.Summary) bool {
			return s.Largest > g.OfSteps().Allowed(s.Norm) && s.Norm < 1e-12*slices.Max(g.Norms)
		}) {
			why = "an unknown is 0 but for rounding, and rtol allows it next to no error (give tol as well)"
		} else if steps == g.FirstSteps && excess > 1e3*floor {
			why = fmt.Sprintf("the solver takes %d steps whatever the goal (give its mesh more steps, or use stepper.adaptive)", steps)
		}
		job.Stallf("the tolerance is out of reach, because %s; the error stays at %.2e, which is %.3g times the allowed one", why, largest, excess)
	}
	return g.Write(job.Output(goal.Type))
}

// tighten changes a goal that was missed by a factor of excess, of which floor is
// rounding. If no goal will do better, it says why.
func tighten(g *goal.Goal, excess, floor float64, bounded bool) (obstacle string) {
	const mostSetbacks, leastShare = 2, 1e-13
	if excess <= 1 {
		return ""
	}
	setback := g.Excess > 0 && excess > 0.7*g.Excess
	if g.Excess = excess; bounded && !g.Estimate && (setback || floor > 1 || g.Share <= leastShare) {
		// A bound allows for more rounding than there is. The same steps may do for an estimate.
		g.Estimate, g.Excess = true, 0
		return ""
	}
	if setback {
		g.Setbacks++
	}
	switch {
	case floor > 1 && excess < 4*floor:
		return fmt.Sprintf("rounding alone comes to %.3g times the allowed error", floor)
	case g.Setbacks >= mostSetbacks || g.Share <= leastShare:
		return "shorter steps no longer help: the equation amplifies rounding errors that much, as near a blow-up or in chaos, or its solution jumps"
	}
	// The error falls a little more slowly than the share, since there are more steps to make it.
	g.Share = max(leastShare, g.Share*min(max(math.Pow(0.5/excess, 1.1), 1e-4), 0.4))
	return ""
}
