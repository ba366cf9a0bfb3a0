package control

import (
	"fmt"
	"math"

	"example.com/subdiff/plugins/internal/goal"
)

// The parts of the tolerance that the error in space may keep, and that refinement aims at.
// Steps are cheaper than cells, so time gets the smaller part.
const spaceShare, spaceAim = 0.75, 0.55

// divide shares the tolerance between space and time, and sets the goal of each
// for the next iteration. If no goal will do better, it says why.
func divide(g *goal.Goal, t tally, steps int, adapt bool) (obstacle string) {
	switch obstacle = retarget(g, t, adapt); {
	case obstacle == "":
	case g.Absolute == 0 && t.vanishing:
		return "an unknown is 0 but for rounding, and rtol allows it next to no error (give tol as well)"
	case steps == g.FirstSteps && t.time.excess > max(1e3*t.floor, t.space.excess):
		return fmt.Sprintf("the solver takes %d steps whatever the goal (give its mesh more steps, or use stepper.adaptive)", steps)
	}
	return obstacle
}

// retarget sets the goals, or names the obstacle that it meets. That may be the symptom of another.
func retarget(g *goal.Goal, t tally, adapt bool) (obstacle string) {
	const mostSetbacks, rounding = 3, 1e-10
	switch g.SpaceTarget = 0; {
	case t.sum.excess <= 1:
		return ""
	case !adapt && t.space.excess >= 0.99:
		return `the mesh in space is too coarse: refine it, or set space_error = "adapt"`
	case !adapt || t.space.excess <= spaceShare:
		rest := 1 - t.space.excess
		return tighten(g, t.time.excess/rest, t.floor/rest, t.bounded)
	}
	// A coarse mesh may hide a feature or a wave for several iterations, so only a tiny error is expected to fall.
	if t.relative < rounding && g.SpaceExcess > 0 && t.space.excess > 0.7*g.SpaceExcess {
		if g.SpaceSetbacks++; g.SpaceSetbacks >= mostSetbacks {
			return "smaller cells no longer help: the error in space is that of rounding"
		}
	}
	// The error in time on another mesh says nothing of whether shorter steps help.
	g.SpaceTarget, g.SpaceExcess, g.Excess = spaceAim, t.space.excess, 0
	obstacle = tighten(g, t.time.excess/(1-spaceShare), t.floor, t.bounded)
	g.Excess = 0
	return obstacle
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
