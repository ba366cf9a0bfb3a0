// Package stages solves the equations of one implicit step, by Newton's method.
// For each unknown, and each of the step's points a, they are
//
//	Σ_k S_ak M δU_k + K (U + δU_a) = b_a + N(t_a, U + δU_a).
//
// The stepper supplies the small matrix S and the vectors b, which hold all that
// is known before the step: the source and the memory.
package stages

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
)

const epsilon = 0x1p-52

// ErrDiverged says that Newton's method has found no solution.
var ErrDiverged = errors.New("the iteration does not converge")

// Step is the data of one step. All but Times have an entry for each unknown.
type Step struct {
	Times []formula.Time
	// Matrices are S, by rows. Start is U, and Right has b, a row for each point.
	Matrices, Start, Right [][]float64
	// Increments has a first guess, which the solution replaces.
	Increments [][]float64
	// Accuracy is the error, in the L2 norm, at which to stop. With 0 that is rounding.
	Accuracy []float64
}

// System solves steps with a given number of points. The results depend on the step's data alone.
type System struct {
	eq model.Equation
	// Reaction is nil if the equation is linear.
	Reaction *model.Reaction
	// Persistent has the system try hard, for a stepper that cannot shorten its step.
	Persistent bool
	*jacobian
	// defect has a row for each point, with one unknown after another. It becomes the correction.
	defect, last []float64
	values       [][]float64
	scratch      []float64
	guess        [][]float64
	refiner      space.Refiner
}

// New returns the system of an equation.
func New(eq model.Equation, points int) (s *System, err error) {
	s = &System{eq: eq, guess: make([][]float64, len(eq))}
	if !eq.Linear() {
		if s.Reaction, err = model.NewReaction(eq); err != nil {
			return nil, err
		}
	}
	s.jacobian = newJacobian(eq, s.Reaction, points)
	s.defect, s.last = make([]float64, points*s.size), make([]float64, points*s.size)
	for _, u := range eq {
		s.values = append(s.values, u.Space.Vector())
	}
	return s, nil
}

// Solve finds the increments. It first keeps one Jacobian for all iterations. If
// that fails it takes a new one for each, unless a shorter step would be cheaper.
func (s *System) Solve(step Step) error {
	const cheap = 20_000
	for i, increments := range step.Increments {
		s.guess[i] = append(s.guess[i][:0], increments...)
	}
	s.refining = s.spoilt(step)
	err := s.iterate(step, false)
	if err == nil || !s.Persistent && len(s.defect) > cheap {
		return err
	}
	for i, increments := range step.Increments {
		if copy(increments, s.guess[i]); s.Persistent {
			// A guess from the last step may be far off on a mesh that nothing has controlled.
			clear(increments)
		}
	}
	return s.iterate(step, true)
}

func (s *System) iterate(step Step, renew bool) error {
	limit := 12
	if renew && s.Persistent {
		limit = 80
	}
	previous, contracted := math.Inf(1), false
	for k := 0; k < limit; k++ {
		err := s.findDefect(step, k == 0 || renew, renew)
		if _, undefined := errors.AsType[*formula.NonFiniteError](err); undefined && renew && k > 0 && k+1 < limit {
			// The correction has left the domain of f, so half of it is taken back.
			floats.Scale(0.5, s.last)
			s.correct(step, -1, s.last)
			previous = math.Inf(1)
			continue
		}
		if err != nil {
			return err
		}
		if s.solveRefined(step, s.defect) != nil {
			return ErrDiverged
		}
		copy(s.last, s.defect)
		excess, relative := s.correct(step, 1, s.defect)
		rate := excess / previous
		switch {
		case math.IsNaN(excess) || math.IsInf(excess, 1):
			return ErrDiverged
		case excess <= 1, rate > 0 && rate < 0.5 && excess*rate <= 1-rate:
			return nil
		case rate >= 0.5 && (relative < 1e-13 || contracted && (relative < 1e-9 || s.refining && s.onlyRounding(step))):
			// All that is left is rounding, which an ill-conditioned K makes larger.
			return nil
		case rate >= 0.7 && !renew && k > len(s.eq):
			// Before that, an unknown that starts at 0 may not have been reached.
			return ErrDiverged
		}
		previous, contracted = excess, contracted || rate > 0 && rate < 0.25
	}
	return ErrDiverged
}

// findDefect evaluates the equations at the present increments, and their Jacobian if asked.
func (s *System) findDefect(step Step, differentiate, exactly bool) error {
	if differentiate {
		s.choose(step.Matrices, exactly)
	}
	for a, t := range step.Times {
		for i, u := range s.eq {
			n, increments := u.Space.Dofs(), step.Increments[i]
			row := s.defect[a*s.size+s.first[i]:][:n]
			copy(row, step.Right[i][a*n:])
			floats.AddTo(s.values[i], step.Start[i], increments[a*n:][:n])
			u.Space.SubtractStage(row, step.Matrices[i][a*s.points:][:s.points], increments, n, s.values[i])
		}
		if s.Reaction == nil {
			continue
		}
		if err := s.Reaction.Set(t, s.values); err != nil {
			return err
		}
		for i, u := range s.eq {
			if err := s.Reaction.AddLoad(s.defect[a*s.size+s.first[i]:][:u.Space.Dofs()], i); err != nil {
				return err
			}
		}
		if differentiate {
			s.assemble(a)
		}
	}
	if differentiate && s.factor(step.Matrices) != nil {
		return ErrDiverged
	}
	return nil
}

// correct adds a multiple of a correction to the increments. It returns its size
// in units of the accuracy, and relative to the largest unknown.
func (s *System) correct(step Step, factor float64, correction []float64) (excess, relative float64) {
	largest := math.SmallestNonzeroFloat64
	for i, u := range s.eq {
		n := u.Space.Dofs()
		change, size := 0.0, s.length(i, step.Start[i])
		for a := range step.Times {
			row, increments := correction[a*s.size+s.first[i]:][:n], step.Increments[i][a*n:][:n]
			floats.AddScaled(increments, factor, row)
			change, size = max(change, s.length(i, row)), max(size, s.length(i, increments))
		}
		excess = max(excess, change/max(step.Accuracy[i], 4*epsilon*size, 1e-300))
		relative, largest = max(relative, change), max(largest, size)
	}
	return excess, relative / largest
}

// length returns about the L2 norm of a vector of unknown i.
func (s *System) length(i int, v []float64) float64 {
	if len(v) == 1 {
		return s.roots[s.first[i]] * math.Abs(v[0])
	}
	s.scratch = kernel.Resized(s.scratch, len(v))
	return kernel.Norm(floats.MulTo(s.scratch, v, s.roots[s.first[i]:][:len(v)]))
}

// Outgrown reports whether, at the solution just found, f makes a lone unknown
// grow faster than the step can follow. The equations then have a root that no
// shorter step leads to, such as a negative population.
func (s *System) Outgrown(step Step) bool {
	if len(s.eq) > 1 || s.Reaction == nil || s.size > 1 {
		return false
	}
	points := len(step.Times)
	_, growth := s.Growth(0)
	// The diagonal of S is about the size of the derivative on the scale of one point.
	largest := 0.0
	for a := range points {
		largest = max(largest, step.Matrices[0][a*points+a])
	}
	return growth-s.eq[0].Space.LambdaMin > largest
}
