package collocate

import (
	"errors"
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/model"
)

// ErrStopsAtOnce says that the condition which ends a solution holds for its initial values.
var ErrStopsAtOnce = errors.New("the condition holds at t = 0 already, so there is nothing to solve; change it, or the initial values")

// stop finds where a condition on the solution first holds.
type stop struct {
	reaction  *model.Reaction
	condition *formula.Field
	values    [][]float64
	samples   []float64
}

func newStop(eq model.Equation, condition *formula.Func) (*stop, error) {
	r, err := model.NewReaction(eq, condition)
	if err != nil {
		return nil, err
	}
	s := &stop{reaction: r, condition: condition.On(r.X, r.Y), samples: make([]float64, len(r.X))}
	for _, u := range eq {
		s.values = append(s.values, slices.Clone(u.Initial))
	}
	return s, nil
}

// holds reports whether the condition holds at some quadrature point, for the present values.
func (s *stop) holds(t formula.Time) (bool, error) {
	err := s.reaction.Set(t, s.values)
	if err == nil {
		err = s.condition.With(s.samples, t, s.reaction.State)
	}
	return slices.ContainsFunc(s.samples, func(v float64) bool { return v != 0 }), err
}

func (s *stop) checkStart() error {
	holds, err := s.holds(formula.Time{Side: formula.After})
	if err == nil && holds {
		return ErrStopsAtOnce
	}
	return err
}

// find returns the first θ at which the condition holds on the solved step n, or +Inf.
func (s *stop) find(stepper *Stepper, n int) (theta float64, err error) {
	at := func(theta float64) (holds bool) {
		for i, v := range s.values {
			stepper.piece.Evaluate(v, stepper.Start[i], stepper.Increments[i], theta)
		}
		if err == nil {
			holds, err = s.holds(formula.TimeIn(*stepper.Mesh, n, theta))
		}
		return holds
	}
	// A peak that passes the threshold by less than about 1/samples² of its height over the step is missed.
	samples := float64(max(4*len(stepper.Points), 256/len(s.samples)))
	for k := 1.0; k <= samples && err == nil; k++ {
		if !at(k / samples) {
			continue
		}
		low, high := (k-1)/samples, k/samples
		for high-low > epsilon {
			if middle := (low + high) / 2; at(middle) {
				high = middle
			} else {
				low = middle
			}
		}
		return high, err
	}
	return math.Inf(1), err
}
