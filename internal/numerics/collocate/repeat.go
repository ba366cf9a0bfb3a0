package collocate

import (
	"errors"
	"slices"

	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/internal/numerics/warp"
)

// Repeat makes the stepper take the steps of an earlier solution, whatever their errors, so that
// the new solution is a smooth function of the data. If the prescribed nodes have moved a little,
// the steps move with them. Where the earlier solution has stopped early, it goes on by itself.
func (a *Adaptive) Repeat(earlier timemesh.Mesh) error {
	if a.landmarks.OfState {
		return errors.New("f switches as the solution changes, at times that the earlier steps do not follow")
	}
	var origins, wanted []float64
	for n, offset := range earlier.Offset {
		if offset == 0 {
			origins = append(origins, earlier.Origin[n])
		}
	}
	last := earlier.Steps()
	for n := range a.nodes.Origin {
		if t := a.nodes.Time(n); earlier.Offset[last] == 0 || t < earlier.Time(last) {
			wanted = append(wanted, t)
		}
	}
	move, left := warp.Match(origins, wanted)
	var steps timemesh.Mesh
	for n := range earlier.Origin {
		if origin, offset := move.At(earlier.Origin[n], earlier.Offset[n]); origin+offset <= a.end {
			steps.Add(origin, offset)
		}
	}
	if steps.Steps() == 0 || !(steps.ShortestStep() >= timemesh.MinStep) {
		return errors.New("the earlier steps cannot be moved to this problem's breakpoints")
	}
	steps = Include(steps, left)
	a.repeated = steps.Steps()
	later := slices.IndexFunc(a.nodes.Origin, func(t float64) bool { return steps.Since(a.repeated, t, 0) > 0 })
	if later >= 0 {
		steps.Origin, steps.Offset = append(steps.Origin, a.nodes.Origin[later:]...), append(steps.Offset, a.nodes.Offset[later:]...)
	}
	a.nodes = steps
	return nil
}

// repeat is [Adaptive.Next] for a step that is given.
func (a *Adaptive) repeat(n int) (last bool, err error) {
	a.place(n, a.end)
	if _, err := a.try(n); err != nil {
		return false, a.giveUp(n, err)
	}
	a.proposal = a.Mesh.Step(n)
	return a.finish(n, true)
}
