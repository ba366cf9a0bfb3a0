package collocate

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/growth"
	"example.com/subdiff/internal/numerics/model"
)

// A sighting is what is known of growth. Its numbers go into checkpoints.
type sighting struct {
	// The quickest growing mode e^{zt} had |z| = pace and Re z = rate, when it was sought at this time.
	time, pace, rate float64
	// longest is the longest step so far that had a seed.
	longest float64
	// gain is the logarithm of the growth, since onset, of an oscillation that such a step would have damped.
	gain, onset float64
}

// doubtfulGain takes a seed that even the second solution of an estimate overlooks up to the tolerance.
const doubtfulGain = 6

// Doubt returns a time from which an oscillation has grown whose seed the steps before may have damped, or 0.
// Nothing tells beforehand which of the stable oscillations will turn unstable, and following them all would take too long.
func (a *Adaptive) Doubt() float64 {
	if a.sighted.gain < doubtfulGain {
		return 0
	}
	return a.sighted.onset
}

// add counts a step from t, which is of a degree that follows about as many radians.
func (s *sighting) add(t, step float64, degree int) {
	switch s.longest = max(s.longest, step); {
	case s.gain >= doubtfulGain:
	case s.rate > 0.7*s.pace || s.longest*s.pace <= float64(degree):
		s.gain = 0
	case s.gain == 0:
		s.gain, s.onset = s.rate*step, t
	default:
		s.gain += s.rate * step
	}
}

// outrun exceeds 1 if step n may have smothered a growth. A long implicit step damps what should
// grow, so a seed below the tolerance would never come up, at any degree. A step must therefore be
// shorter than the time in which a growing mode changes. While it is longer than a bound of that
// time, it must also be accurate beside its own change, which keeps a lone seed until its growth sets in.
func (a *Adaptive) outrun(n int) (excess float64, err error) {
	if a.System == nil || n < a.repeated {
		return 0, nil
	}
	end, step := formula.TimeIn(*a.Mesh, n, 1), a.Mesh.Step(n)
	bound, rough, seeded := 0.0, 0.0, false
	for i, u := range a.eq {
		g := a.gauges[i]
		rounding := max(64*epsilon*g.norm, 1e-300)
		// The rounding in a field's residual can hide a seed.
		seeded = seeded || g.drift > rounding || u.Space.Dofs() > 1 && g.change > rounding || textured(u)
		bound = max(bound, a.growthBound(i)/u.Symbol(end, step))
		rough = max(rough, g.drift/max(max(1e-2*a.goal.Share, 1e-5)*g.change, rounding))
	}
	a.latest, excess = a.sighted, min(math.Pow(bound, a.order), rough)
	if !seeded {
		return excess, nil
	}
	err = a.look(n)
	a.latest.add(a.Mesh.Time(n), step, len(a.Points))
	return max(excess, min(a.coarseness(n)*max(1, a.goal.Tightened), 1e100)), err
}

// textured reports whether an unknown's data vary in space. They may then hold a seed that the
// mesh does not show, and which the estimate of the error in space must follow on the same steps.
func textured(u *model.Unknown) bool {
	return slices.ContainsFunc([]*formula.Func{u.Given[0], u.Given[1], u.Source.F}, func(f *formula.Func) bool { return f != nil && (f.Uses("x") || f.Uses("y")) })
}

// coarseness grows like the relative error that step n makes in the sighted mode, and is 1 if the step is as long as the mode's time.
func (a *Adaptive) coarseness(n int) float64 {
	step, pace, elapsed := a.Mesh.Step(n), a.latest.pace, a.Mesh.Time(n+1)
	if pace*elapsed >= 1 || pace == 0 {
		return math.Pow(step*pace, a.order)
	}
	// The mode starts like a power of t.
	lowest := slices.MinFunc(a.eq, func(u, v *model.Unknown) int { return cmp.Compare(u.Order, v.Order) })
	return math.Pow(pace*elapsed, lowest.Order) * math.Pow(step/elapsed, a.order)
}

// growthBound is Gershgorin's bound, in the row of unknown i, of the rate at which the equation amplifies a perturbation.
func (a *Adaptive) growthBound(i int) float64 {
	rate := -a.eq[i].Space.LambdaMin
	if a.reaction == nil {
		return rate
	}
	for k, p := range a.reaction.Partials {
		switch slope := a.System.Slopes[k]; {
		case p.Of != i:
		case p.By == model.Variable(model.PerUnknown*i):
			rate += slope[1]
		default:
			rate += max(-slope[0], slope[1])
		}
	}
	return rate
}

// look brings the latest sighting up to date on step n. That is costly, so it
// is done only if a mode could have grown since the last one.
func (a *Adaptive) look(n int) error {
	step, now, fresh := a.Mesh.Step(n), a.Mesh.Time(n+1), a.Mesh.Offset[n] == 0
	q := growth.Query{At: formula.TimeIn(*a.Mesh, n, 1), Rest: a.end - a.Mesh.Time(n), Least: 0.05, Units: a.units}
	since, alone := max(step, now-a.sighted.time), a.finder.Steady && a.goal.Tightened <= 1
	switch {
	case alone:
		// Only a growth within about this step can limit it.
		q.Least = 0.6
		since, a.latest.pace, a.latest.rate = step/q.Least, 0, 0
	case fresh, since*a.sighted.pace > 8:
		since, a.latest.pace, a.latest.rate = a.end, 0, 0
	}
	for i, g := range a.gauges {
		// An unknown that is exactly 0, like an absent species, has no seed.
		if a.units[i] = 0; g.norm > 0 || textured(a.eq[i]) {
			a.units[i] = max(a.goal.Allowed(max(g.norm, a.norms[i])), 1e-300)
		}
	}
	// Other times than the end count only where they allow clearly more growth.
	highest := 1.0
	for k, theta := range [...]float64{1, a.Points[len(a.Points)/2], 0} {
		if k == 1 && !(a.finder.Reach(a.System.Slopes, q.At, since) > highest) || k == 2 && !fresh || a.reaction != nil && a.setReaction(n, theta) != nil {
			continue
		}
		slopes := a.finder.Slopes()
		reach := a.finder.Reach(slopes, q.At, since)
		if !(reach > highest) {
			continue
		}
		// The sighting must serve the longest step that can pass without another.
		for q.Step = step; !alone && q.Step < q.Rest && a.finder.Reach(slopes, q.At, 4*q.Step) < 1; {
			q.Step *= 4
		}
		z, err := a.finder.Quickest(slopes, q)
		if err != nil {
			return err
		}
		if highest == 1 || cmplx.Abs(z) > a.latest.pace {
			a.latest.time, a.latest.pace, a.latest.rate = now, cmplx.Abs(z), real(z)
		}
		highest = 1.2 * reach
	}
	return nil
}
