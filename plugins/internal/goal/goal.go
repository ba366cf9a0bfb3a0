// Package goal is the artifact that a loop to a tolerance feeds back: the
// accuracy that is wanted, and what the iterations so far have learnt.
package goal

import (
	"encoding/json"
	"fmt"

	"example.com/subdiff/internal/numerics/collocate"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Type is the artifact's type.
const Type = "goal"

// Goal is the artifact's header. It has no arrays.
type Goal struct {
	// The first four are those of [collocate.Goal].
	Absolute float64   `json:"tol"`
	Relative float64   `json:"rtol"`
	Norms    []float64 `json:"norms,omitempty"`
	Share    float64   `json:"share"`
	// Excess is the last iteration's error in units of the allowed one, or 0 at first.
	Excess float64 `json:"excess,omitempty"`
	// Setbacks counts the iterations whose shorter steps did not lower the error.
	Setbacks int `json:"setbacks,omitempty"`
	// FirstSteps is the number of steps of the first solution.
	FirstSteps int `json:"first_steps,omitempty"`
	// Estimate says that a bound has proved too large to meet the goal.
	Estimate bool `json:"estimate,omitempty"`
	// SpaceTarget is what the norm of the indicators in space is to come down to, or 0 for no refinement.
	SpaceTarget float64 `json:"space_target"`
	// SpaceExcess and SpaceSetbacks are to smaller cells what Excess and Setbacks are to shorter steps.
	SpaceExcess   float64 `json:"space_excess,omitempty"`
	SpaceSetbacks int     `json:"space_setbacks,omitempty"`
}

// FirstShare is the part of the tolerance that a step may use before anything is known of how errors add up.
const FirstShare = 0.25

// usualTolerance is the relative one of a study that states none.
const usualTolerance = 1e-6

// Options declares the tolerance, for a plugin that calls [Stated].
func Options() []sdk.Option {
	return []sdk.Option{
		{Name: "tol", Type: sdk.Float, Default: 0, Range: "[0, inf)", Help: "the absolute tolerance"},
		{Name: "rtol", Type: sdk.Float, Default: 0, Range: "[0, 1)", Help: "the relative tolerance; 1e-6 if both are 0"},
	}
}

// Stated returns the tolerance that a stage's options give.
func Stated(options sdk.Values) Goal {
	g := Goal{Absolute: options.Float("tol"), Relative: options.Float("rtol")}
	if g.Absolute == 0 && g.Relative == 0 {
		g.Relative = usualTolerance
	}
	return g
}

// OfSteps returns the part that a stepper needs.
func (g Goal) OfSteps() collocate.Goal {
	return collocate.Goal{Absolute: g.Absolute, Relative: g.Relative, Norms: g.Norms, Share: g.Share, Tightened: FirstShare / g.Share}
}

// Write stores the goal.
func (g Goal) Write(w *artifact.Writer) error { return w.Seal(Type, g) }

// Read reads a goal for so many unknowns, or with 0 for any number.
func Read(r *artifact.Reader, unknowns int) (g Goal, err error) {
	if err := json.Unmarshal(r.Header, &g); err != nil {
		return g, fmt.Errorf("goal: header: %w", err)
	}
	if !(g.Absolute >= 0 && g.Relative >= 0 && g.Absolute+g.Relative > 0 && g.Share > 0) || unknowns > 0 && g.Norms != nil && len(g.Norms) != unknowns {
		return g, fmt.Errorf("goal: it needs a positive tol or rtol, a positive share, and no norms or one for each of the %d unknowns", unknowns)
	}
	return g, nil
}
