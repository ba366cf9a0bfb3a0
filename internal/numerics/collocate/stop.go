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
	guards    []*guard
	values    [][]float64
	samples   []float64
}

func newStop(eq model.Equation, condition *formula.Func) (*stop, error) {
	r, err := model.NewReaction(eq, condition)
	if err != nil {
		return nil, err
	}
	s := &stop{reaction: r, condition: condition.On(r.X, r.Y), samples: make([]float64, len(r.X))}
	for _, f := range condition.Guards() {
		s.guards = append(s.guards, &guard{f.On(r.X, r.Y), [3][]float64{slices.Clone(s.samples), slices.Clone(s.samples), slices.Clone(s.samples)}})
	}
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
	var t formula.Time
	at := func(theta float64) (holds bool) {
		for i, v := range s.values {
			stepper.piece.Evaluate(v, stepper.Start[i], stepper.Increments[i], theta)
		}
		// Boundary values need not be finite at the very start.
		if t = formula.TimeIn(*stepper.Mesh, n, max(theta, 0x1p-60)); err == nil {
			holds, err = s.holds(t)
		}
		return holds
	}
	// A guard in a branch that is not taken need not be defined.
	measure := func(dst []float64, g *guard) {
		if g.field.With(dst, t, s.reaction.State) != nil {
			clear(dst)
		}
	}
	samples := float64(max(4*len(stepper.Points), 256/len(s.samples)))
	for k := 0.0; k <= samples && err == nil; k++ {
		low, high := (k-1)/samples, math.Inf(1)
		if at(k/samples) && k > 0 {
			high = k / samples
		}
		for _, g := range s.guards {
			g.last = [3][]float64{g.last[1], g.last[2], g.last[0]}
			measure(g.last[2], g)
		}
		for _, g := range s.guards {
			q := g.closest()
			if k < 2 || q < 0 {
				continue
			}
			// The condition may hold just for a moment, where the guard comes closest to 0.
			if graze := approach((k-2)/samples, k/samples, func(theta float64) (float64, bool) {
				holds := at(theta)
				measure(s.samples, g)
				return math.Abs(s.samples[q]), holds
			}); graze < high {
				low, high = (k-2)/samples, graze
			}
		}
		if high > 1 {
			continue
		}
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

// A guard is an expression at whose zeros the condition may change.
type guard struct {
	field *formula.Field
	// last has its values at the points, for the last three samples in time.
	last [3][]float64
}

// closest returns the point that most likely has a zero between the last three samples, or −1.
func (g *guard) closest() int {
	best, least := -1, 1.0
	for q, b := range g.last[1] {
		a, c := g.last[0][q], g.last[2][q]
		// The bend is more than a peak can rise above its samples.
		bend, gap := math.Abs(a-2*b+c), max(min(a, b, c), -max(a, b, c))
		if gap < 0 && len(g.last[1]) == 1 {
			// Another guard may end the condition again at once. On a field some point would show such a window.
			return q
		}
		if turns := math.Abs(c-a) <= 2*bend; turns && gap > 0 && gap < least*bend {
			best, least = q, gap/bend
		}
	}
	return best
}

// approach searches [low, high] for the least distance, by thirds. It returns the first θ that it tries at which the condition holds, or +Inf.
func approach(low, high float64, try func(theta float64) (distance float64, holds bool)) float64 {
	for high-low > 1e-10 {
		inner := [2]float64{(2*low + high) / 3, (low + 2*high) / 3}
		var distances [2]float64
		for k, theta := range inner {
			distance, holds := try(theta)
			if distances[k] = distance; holds {
				return theta
			}
		}
		if distances[0] <= distances[1] {
			high = inner[1]
		} else {
			low = inner[0]
		}
	}
	return math.Inf(1)
}
