package control

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Total sets the error against the goal, and says how the next iteration is to do better.
var Total = sdk.Plugin{
	Name: "control.total", Version: "1",
	Help: "Compares the error with the tolerance, and tightens the goal for the next iteration.",
	Inputs: append(sdk.Ports(goal.Type, artifact.TypeEstimate),
		sdk.Port{Name: "space", Type: artifact.TypeEstimate, Optional: true}, sdk.Port{Name: "grid", Type: artifact.TypeGrid, Optional: true}),
	Outputs: sdk.Ports(goal.Type),
	Metrics: []sdk.Metric{
		{Name: "time", Help: "the error in time, over all t; the largest of the unknowns'"},
		{Name: "space", Help: "the estimate of the error in space, which is 0 where it is not counted"},
		{Name: "max", Help: "their sum", Role: sdk.RoleEstimate, Norm: "sup", Bounded: "bounded", Space: "space", Ratio: "ratio"},
		{Name: "bounded", Help: "1 if the error in time is a bound, 0 if it is an estimate"},
		{Name: "ratio", Help: "the error as a multiple of the allowed one; the largest of the unknowns'"},
	},
	Run: runTotal,
}

// summaries returns those of an estimate's unknowns, and its number of steps.
func summaries(r *artifact.Reader) (all []artifact.Summary, steps int, _ error) {
	parts, err := field.Parts(r, artifact.Unknowns(r))
	if err != nil {
		return nil, 0, err
	}
	for _, part := range parts {
		e, err := artifact.ReadEstimate(part)
		if err != nil {
			return nil, 0, err
		}
		if e.Summary == nil {
			return nil, 0, errors.New("the estimate does not give the error over all t; wire one from estimator.time, estimator.sharp or estimator.space")
		}
		all, steps = append(all, *e.Summary), e.Mesh.Steps()
	}
	return all, steps, nil
}

// multiple returns a size in units of the allowed error. It is finite even if that is 0.
func multiple(size, allowed float64) float64 { return min(size/max(allowed, 1e-300), 1e300) }

// A tally has the largest errors of the unknowns, and their multiples of the allowed ones.
type tally struct {
	time, space, sum size
	// floor is the multiple that is rounding, and relative the error in space as a part of the norm.
	floor, relative float64
	bounded         bool
	// vanishing is set if an unknown that misses the goal is 0 but for rounding. It then holds only the errors of the others.
	vanishing bool
}

type size struct{ value, excess float64 }

func (s *size) take(value, allowed float64) {
	s.value, s.excess = max(s.value, value), max(s.excess, multiple(value, allowed))
}

// count adds up the errors, and tells the goal the norms.
func count(g *goal.Goal, inTime, inSpace []artifact.Summary) tally {
	t := tally{bounded: true}
	g.Norms = nil
	for i, s := range inTime {
		allowed, space := g.OfSteps().Allowed(s.Norm), inSpace[i].Largest
		t.time.take(s.Largest, allowed)
		t.space.take(space, allowed)
		t.sum.take(s.Largest+space, allowed)
		t.floor, t.relative, t.bounded = max(t.floor, multiple(s.Floor, allowed)), max(t.relative, multiple(space, s.Norm)), t.bounded && s.Bounded
		g.Norms = append(g.Norms, s.Norm)
	}
	t.vanishing = slices.ContainsFunc(inTime, func(s artifact.Summary) bool {
		return s.Largest > g.OfSteps().Allowed(s.Norm) && s.Norm < 1e-12*slices.Max(g.Norms)
	})
	return t
}

func runTotal(job *sdk.Job) error {
	inTime, steps, err := summaries(job.Input("estimate"))
	if err != nil {
		return err
	}
	inSpace, grid := make([]artifact.Summary, len(inTime)), artifact.Grid{}
	// Where there is only one estimate, both inputs are wired to it.
	if r := job.Input("space"); r != nil && !bytes.Equal(r.Header, job.Input("estimate").Header) {
		if inSpace, _, err = summaries(r); err != nil {
			return err
		} else if len(inSpace) != len(inTime) {
			return fmt.Errorf("the estimates in time and in space have %d and %d unknowns; wire two of one solution", len(inTime), len(inSpace))
		}
	}
	if r := job.Input("grid"); r != nil {
		if grid, err = artifact.ReadGrid(r); err != nil {
			return err
		}
	}
	g, err := goal.Read(job.Input(goal.Type), len(inTime))
	if err != nil {
		return err
	}
	g.FirstSteps = cmp.Or(g.FirstSteps, steps)
	t := count(&g, inTime, inSpace)
	for name, value := range map[string]float64{"time": t.time.value, "space": t.space.value, "max": t.sum.value, "bounded": 0, "ratio": t.sum.excess} {
		job.Report(name, value)
	}
	if t.bounded {
		job.Report("bounded", 1)
	}
	if why := divide(&g, t, steps, grid.Adapt); why != "" {
		job.Stallf("the tolerance is out of reach, because %s; the error stays at %.2e, which is %.3g times the allowed one", why, t.sum.value, t.sum.excess)
	}
	return g.Write(job.Output(goal.Type))
}
