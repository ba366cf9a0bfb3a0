package collocate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/growth"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/stages"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Course is what an [Adaptive] stepper is asked to do.
type Course struct {
	Goal
	Degree int
	// Nodes must be among the mesh's, and the last is the end. See [NodesOf].
	Nodes     timemesh.Mesh
	Landmarks formula.Landmarks
	// Stop, if not nil, ends the solution as soon as it is not 0 at some point.
	Stop *formula.Func
	// Tolerance is that of [history.Derivative.Memory].
	Tolerance float64
}

// Adaptive chooses each step so that the error which it adds stays within the
// goal's share. Call Next, and then Accept.
type Adaptive struct {
	*Stepper
	goal  Goal
	nodes timemesh.Mesh
	end   float64
	// repeated is the number of steps that are given.
	repeated  int
	landmarks formula.Landmarks
	stop      *stop
	// reaction is nil if the equation is linear.
	reaction *model.Reaction
	// passage is nil unless the steps are searched for features of f in the unknowns.
	passage *model.Passage
	// finder is nil if nothing can grow. Sighted is what it had found by the last step, and latest on this one.
	finder          *growth.Finder
	sighted, latest sighting
	units           []float64
	checks          []check
	gauges          []gauge
	values          [][]float64
	row             []float64
	// Errors has about the error that the latest step has added to each unknown.
	Errors []float64

	controller
	// norms has the largest norm of each unknown so far.
	norms []float64
	// Rejected counts the steps that were tried in vain.
	Rejected float64
}

// NewAdaptive returns a stepper at t = 0.
func NewAdaptive(eq model.Equation, c Course) (*Adaptive, error) {
	points := RadauPoints(c.Degree)
	a := &Adaptive{goal: c.Goal, nodes: c.Nodes, end: c.Nodes.Time(c.Nodes.Steps()), landmarks: c.Landmarks, checks: checksOf(points), Errors: make([]float64, len(eq))}
	d := history.Derivative{Mesh: &timemesh.Mesh{Origin: []float64{0}, Offset: []float64{0}}, Until: a.end, Probes: []float64{a.checks[0].theta, a.checks[1].theta}}
	var err error
	if a.Stepper, err = newStepper(eq, d, points, c.Tolerance); err != nil {
		return nil, err
	}
	if a.System != nil {
		a.reaction, a.finder, a.units = a.System.Reaction, growth.NewFinder(eq, a.System), make([]float64, len(eq))
	}
	if a.reaction != nil {
		// If the points of a field pass a smooth bump at different times, some of them show it. If they pass it together, a few can stand for all.
		watched := 32
		if c.Landmarks.OfState {
			watched = len(a.reaction.X)
		}
		a.passage = a.reaction.Passage(watched)
	}
	for i, u := range eq {
		g := gauge{filter: u.Filter(a.end, true)}
		if _, g.g = u.Space.WeightedBoundaryValues(u.Source); g.g != nil {
			g.boundary = make([]float64, (c.Degree+1)*u.Space.Boundary.Nodes)
		}
		a.gauges, a.values, a.norms = append(a.gauges, g), append(a.values, u.Space.Vector()), append(a.norms, u.Space.Norm(u.Initial))
		if c.Norms != nil {
			a.norms[i] = c.Norms[i]
		}
	}
	a.controller = controller{order: float64(c.Degree + 1), caution: 1, proposal: a.end / 8, next: 1}
	if HighestDegree(eq) > MaxDegree {
		// At a high degree a small misjudgement of the length would be a rejection, and a margin costs few steps.
		a.caution = math.Pow(0.5, float64(max(0, c.Degree-6)))
	}
	if c.Stop != nil {
		a.stop, err = newStop(eq, c.Stop)
	}
	return a, err
}

// State returns what a checkpoint after Accept must keep.
func (a *Adaptive) State() history.Parts {
	s := &a.sighted
	return append(a.Stepper.State(), history.Arrays{"origin": &a.Mesh.Origin, "offset": &a.Mesh.Offset, "norms": &a.norms},
		history.Numbers{"control": {&a.proposal, &a.last, &a.lastExcess, &a.next, &a.calmNorm, &a.Rejected}, "sighted": {&s.time, &s.pace, &s.rate, &s.longest, &s.gain, &s.onset}})
}

// Next adds a step to the mesh and solves it. It reports whether that step is the last.
func (a *Adaptive) Next() (last bool, err error) {
	n := a.Mesh.Steps()
	if n == 0 && a.stop != nil {
		if err := a.stop.checkStart(); err != nil {
			return false, err
		}
	}
	if a.Mesh.Add(0, 0); n == 0 && a.goal.Norms == nil {
		a.guessNorms()
	}
	if n < a.repeated {
		return a.repeat(n)
	}
	length, trial := a.withinFeatures(n, a.proposal), trial{singular: a.Mesh.Offset[n] == 0}
	for {
		reached := a.place(n, length)
		step := a.Mesh.Step(n)
		excess, failure := a.try(n)
		if _, undefined := errors.AsType[*formula.NonFiniteError](failure); failure != nil && !undefined && !errors.Is(failure, stages.ErrDiverged) {
			return false, failure
		}
		// Where no step is short enough, the estimate of the error has to tell.
		cornered := step <= 4*a.shortest(n)
		if failure == nil && (excess <= 1 || cornered && !math.IsInf(excess, 1)) {
			a.accepted(step, min(excess, 1), trial, reached)
			a.sighted = a.latest
			return a.finish(n, reached)
		}
		if cornered {
			return false, a.giveUp(n, failure)
		}
		a.Rejected++
		length = max(trial.shorter(step, excess, a.order), a.shortest(n))
	}
}

// guessNorms finds the size of unknowns that start at 0 and have a relative tolerance,
// from the longest first step that can be solved, however inaccurately.
func (a *Adaptive) guessNorms() {
	for length := a.end; length > 1e-30*a.end && a.goal.Allowed(slices.Min(a.norms)) == 0; length /= 16 {
		a.Mesh.Offset[1] = length
		if excess, _ := a.try(0); !math.IsInf(excess, 1) {
			for i, g := range a.gauges {
				a.norms[i] = max(a.norms[i], g.norm/4)
			}
			return
		}
	}
}

// try solves step n, and returns its error in units of the allowed one. That is infinite after a failure.
func (a *Adaptive) try(n int) (excess float64, err error) {
	// Newton's errors add up over the steps, where the others mostly cancel.
	const newtonShare = 1e-4
	for i, norm := range a.norms {
		a.Accuracy[i] = newtonShare * a.goal.Share * a.goal.Allowed(norm)
	}
	if err := a.Solve(n); err != nil {
		return math.Inf(1), err
	}
	if err := a.localErrors(a.Errors, n); err != nil {
		return math.Inf(1), err
	}
	for i, e := range a.Errors {
		norm := a.gauges[i].norm
		if !(norm+e < 1e300) {
			return math.Inf(1), nil
		}
		// A step that is then rejected still shows how large an unknown gets, which an unknown that starts at 0 needs.
		if a.goal.Norms == nil && e < norm {
			a.norms[i] = max(a.norms[i], norm)
		}
		excess = max(excess, e/max(a.goal.Share*a.goal.Allowed(a.norms[i]), 8*epsilon*norm, 1e-300))
	}
	outrun, err := a.outrun(n)
	return max(excess, outrun), err
}

// finish ends step n early if the stop holds on it, and tells whether it is the last.
func (a *Adaptive) finish(n int, reached bool) (last bool, err error) {
	if a.stop != nil {
		share, err := a.stop.find(a.Stepper, n)
		if err != nil {
			return false, err
		}
		if share <= 1 {
			a.cut(n, share)
			return true, nil
		}
	}
	if reached {
		a.next++
	}
	// Steps shrink by a fixed ratio on the way to a blow-up, while the solution grows.
	norm, passed := slices.MaxFunc(a.gauges, func(x, y gauge) int { return cmp.Compare(x.norm, y.norm) }).norm, int(a.next)-1
	if step, elapsed := a.Mesh.Step(n), -a.Mesh.Since(n+1, a.nodes.Origin[passed], a.nodes.Offset[passed]); step > 1e-5*elapsed {
		a.calmNorm = norm
	} else if step < 1e-14*elapsed && step < a.Mesh.Step(n-1) && norm > 1.5*a.calmNorm && a.reaction != nil && a.growing(n) {
		return false, &BlowUp{a.Mesh.Time(n + 1), norm}
	}
	return int(a.next) > a.nodes.Steps(), a.checkProgress(n)
}

// checkProgress gives up on a solution that chatters at a jump of f in the unknowns. Its steps stay tiny, but never the shortest.
func (a *Adaptive) checkProgress(n int) error {
	const window = 4096
	if !a.landmarks.OfState || n < window || n%window != 0 {
		return nil
	}
	if gained := a.Mesh.Span(n-window, n); gained < 1e-4*(a.end-a.Mesh.Time(n)) && gained < 0.01*math.Abs(a.Mesh.Time(n)-a.nodes.Time(int(a.next)-1)) {
		return fmt.Errorf("at t = %.7g the steps stay tiny, since the solution is held at a value where f jumps or is infinite; "+
			"smooth f, as with tanh(u/1e-3) for sign(u), loosen the tolerance, or end the solution earlier with T or stop", a.Mesh.Time(n))
	}
	return nil
}

// growing reports whether the reaction, and not the data, drives the solution on the time scale of step n.
func (a *Adaptive) growing(n int) bool {
	symbol := math.Inf(1)
	for _, u := range a.eq {
		symbol = min(symbol, u.Symbol(formula.TimeIn(*a.Mesh, n, 1), a.Mesh.Step(n)))
	}
	return slices.ContainsFunc(a.System.Slopes, func(slope [2]float64) bool { return max(-slope[0], slope[1]) > 1e-4*symbol })
}

// cut ends step n at a share of its length.
func (a *Adaptive) cut(n int, share float64) {
	if share == 1 {
		return
	}
	step := a.Mesh.Step(n)
	a.Mesh.Origin[n+1], a.Mesh.Offset[n+1] = a.Mesh.Origin[n], a.Mesh.Offset[n]+max(share*step, min(step, a.shortest(n)))
	for _, increments := range a.Increments {
		restrict(a.piece, increments, a.Mesh.Step(n)/step)
	}
}

// BlowUp says that the solution grows without limit as the time approaches Time, where it has reached Norm.
type BlowUp struct{ Time, Norm float64 }

func (b *BlowUp) Error() string {
	return fmt.Sprintf("the solution blows up at about t = %.7g, where it has reached %.2g; end it earlier with T, or with a condition such as stop = \"u >= 100\"", b.Time, b.Norm)
}

func (a *Adaptive) giveUp(n int, failure error) error {
	t := a.Mesh.Time(n)
	switch {
	case errors.Is(failure, stages.ErrDiverged):
		return fmt.Errorf("at t = %.9g Newton's method fails even on the shortest step; the equation may have no solution from there on, "+
			"as when f becomes infinite, or jumps in u and holds it at the jump; smooth f, as with tanh, or end the solution earlier with T or stop", t)
	case failure != nil:
		return fmt.Errorf("%w; no step from t = %.9g, however short, avoids that", failure, t)
	}
	return fmt.Errorf("the solution overflows at t = %.9g; rescale the problem, or end it earlier with T or stop", t)
}
