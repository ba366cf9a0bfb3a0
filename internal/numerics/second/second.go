// Package second finds the error of a solution by solving again, more accurately.
//
// The second solution has every node of the first, a degree that is higher by two,
// and steps that may make a hundredth of the error. With d their distance, the
// error of the first is at most d plus that of the second. Where the comparison
// principle bounds the latter, however loosely, that is a sharp bound. Elsewhere
// 2d is an estimate, which holds if the second has at most half the error of the first.
package second

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/bernstein"
	"example.com/subdiff/internal/numerics/collocate"
	"example.com/subdiff/internal/numerics/comparison"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/internal/numerics/timemesh"
)

const (
	// finer is the factor by which the second solution's steps are more accurate.
	finer  = 100
	safety = 2
	// A bound that exceeds the goal, and the distance so far, by this factor is no longer followed.
	hopeless = 1e4
	// mostSteps limits the second solution's steps within one of the first.
	mostSteps = 1_000_000
)

// Error is that of one unknown on one step.
type Error struct {
	// Bound means nothing unless the solution is [Solution.Bounded].
	Bound, Estimate float64
}

// Solution is the second solution. It takes its steps as they are asked for, and keeps none.
type Solution struct {
	eq      model.Equation
	stepper *collocate.Adaptive
	goal    collocate.Goal
	bound   *comparison.Bound
	// first and piece describe the first solution, and own is the piece of this one.
	first      *timemesh.Mesh
	piece, own *history.Piece
	// The distance is a polynomial, given at the nodes.
	nodes           []float64
	polynomial      *bernstein.Polynomial
	values, scratch []float64
	// cubic is unset if f may have a threshold in the unknowns. A step across one has several
	// roots, and from the first solution Newton's method would find the same wrong one.
	cubic bool
	// distances has the largest of each unknown so far.
	distances []float64
	// unbounded is 1 once there is no bound, and ended once this solution can go no further.
	unbounded, ended float64
}

// New returns the second solution for the first one that p describes, whose norms the goal has.
// Without bound it only estimates.
func New(eq model.Equation, p residual.Problem, goal collocate.Goal, bound bool) (s *Solution, err error) {
	s = &Solution{eq: eq, goal: goal, first: p.Mesh, piece: history.NewPiece(p.Points), distances: make([]float64, len(eq)), unbounded: 1, cubic: eq.Cubic()}
	goal.Share /= finer
	degree := min(max(len(p.Points)+2, goal.Degree(eq)), collocate.HighestDegree(eq))
	if s.stepper, err = collocate.NewAdaptive(eq, collocate.Course{
		Goal: goal, Degree: degree, Nodes: collocate.Include(*p.Mesh, p.Landmarks.Switches), Landmarks: p.Landmarks, Tolerance: p.Tolerance,
	}); err != nil {
		return nil, err
	}
	s.own, s.nodes = history.NewPiece(s.stepper.Points), append([]float64{0}, collocate.RadauPoints(max(degree, len(p.Points)))...)
	s.polynomial = bernstein.New(s.nodes)
	if p.Until, p.Mesh, p.Points = p.End(), s.stepper.Mesh, s.stepper.Points; bound {
		if b, err := comparison.New(eq, p, s.stepper.Start); err == nil {
			s.bound, s.unbounded = b, 0
		}
	}
	return s, nil
}

// Bounded reports whether the errors so far have had bounds.
func (s *Solution) Bounded() bool { return s.unbounded == 0 }

// State returns what a checkpoint between two calls of Compare must keep.
func (s *Solution) State() history.Parts {
	state := append(s.stepper.State(), history.Arrays{"distances": &s.distances}, history.Numbers{"flags": {&s.unbounded, &s.ended}})
	if s.bound != nil {
		state = append(state, history.Under("bound", s.bound.State()))
	}
	return state
}

// Floor is what an estimate allows for rounding errors that both solutions share.
func Floor(norm float64, steps int) float64 { return 0x1p-52 * norm * (32 + math.Sqrt(float64(steps))) }

// Compare takes this solution over step n of the first, which has the given U_n and
// increments, and returns the errors of the first there.
func (s *Solution) Compare(n int, start, increments [][]float64) []Error {
	errors, a := make([]Error, len(s.eq)), s.stepper
	from := 0.0
	a.Guess = func(k int) bool { return s.cubic && s.guess(increments, from, s.share(n, k+1)) }
	for count := 0; from < 1 && s.ended == 0; count++ {
		k := a.Mesh.Steps()
		if _, err := a.Next(); err != nil || count == mostSteps {
			// The first solution has gone where a better one cannot, as past a blow-up.
			s.ended, s.unbounded = 1, 1
			break
		}
		if s.Bounded() && s.bound.Step(k, a.Increments) != nil {
			s.unbounded = 1
		}
		to := s.share(n, k+1)
		for i := range s.eq {
			d := s.distance(i, start[i], increments[i], from, to)
			s.distances[i] = max(s.distances[i], d)
			// The steps' own errors count where both solutions make the same, as at a singularity that neither resolves.
			errors[i].Estimate = max(errors[i].Estimate, safety*(d+a.Errors[i])+Floor(s.goal.Norms[i], s.first.Steps()))
			if s.Bounded() {
				errors[i].Bound = max(errors[i].Bound, d+s.bound.Value(i))
				if s.bound.Value(i) > hopeless*max(s.distances[i], s.goal.Allowed(s.goal.Norms[i])) {
					s.unbounded = 1
				}
			}
		}
		a.Accept(k)
		from = to
	}
	if s.ended == 1 {
		for i := range s.eq {
			errors[i].Estimate = safety * max(s.goal.Norms[i], s.goal.Absolute)
		}
	}
	return errors
}

// guess gives the stepper the first solution's increments over [from, to] of its step, if that has been close so far.
func (s *Solution) guess(increments [][]float64, from, to float64) bool {
	for i, d := range s.distances {
		if d > min(100*s.goal.Allowed(s.goal.Norms[i]), 1e-3*s.goal.Norms[i]) {
			return false
		}
	}
	for i, own := range s.stepper.Increments {
		dofs := len(s.stepper.Start[i])
		s.scratch = kernel.Resized(s.scratch, dofs)
		s.piece.Evaluate(s.scratch, nil, increments[i], from)
		floats.Scale(-1, s.scratch)
		for a, c := range s.stepper.Points {
			s.piece.Evaluate(own[a*dofs:][:dofs], s.scratch, increments[i], from+c*(to-from))
		}
	}
	return true
}

// share returns the θ of this solution's node k in step n of the first. It is 1 just at the end.
func (s *Solution) share(n, k int) float64 {
	own := s.stepper.Mesh
	if own.Origin[k] == s.first.Origin[n+1] && own.Offset[k] == s.first.Offset[n+1] {
		return 1
	}
	return min(s.first.Since(n, own.Origin[k], own.Offset[k])/s.first.Step(n), math.Nextafter(1, 0))
}

// distance bounds that of unknown i on this solution's latest step, which is [from, to] of the first one's.
func (s *Solution) distance(i int, start, increments []float64, from, to float64) float64 {
	space, dofs := s.eq[i].Space, len(start)
	s.values, s.scratch = slices.Grow(s.values[:0], len(s.nodes)*dofs)[:len(s.nodes)*dofs], slices.Grow(s.scratch[:0], dofs)[:dofs]
	for k, theta := range s.nodes {
		row := s.values[k*dofs:][:dofs]
		s.own.Evaluate(row, s.stepper.Start[i], s.stepper.Increments[i], theta)
		s.piece.Evaluate(s.scratch, start, increments, from+theta*(to-from))
		floats.Sub(row, s.scratch)
		space.Transform(row)
	}
	return s.polynomial.Set(s.values).Sup(0.02)
}
