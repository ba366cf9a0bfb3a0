// Package richer estimates the error in space by solving again, on the same
// steps and cells, with elements of a higher degree.
//
// If the second solution has q times the error of the first, their distance is at
// least 1 − q times that error. The estimate is a multiple of the distance, plus
// the effect of what both spaces miss of the data. It is no bound.
package richer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/collocate"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/growth"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
)

// safety is the multiple of the distance, by dimension. At a re-entrant corner
// q is about 0.55 for one degree more, and on intervals there are two.
var safety = [...]float64{1: 2, 2: 2.5}

// safetyOf returns the multiple for a space whose error falls like a power of the width. At a corner,
// the degree p resolves as much as a width smaller by (p + 1/2)² does.
func safetyOf(s *space.Space, power float64) float64 {
	const margin = 1.25
	if power == 0 || s.Dimension != 2 {
		return safety[s.Dimension]
	}
	degree := float64(fem.ShapeOf(2, s.Cells.Size).Degree)
	return max(safety[2], margin/(1-math.Pow((degree+0.5)/(degree+1.5), 2*power)))
}

// Problem describes the first solution.
type Problem struct {
	Mesh   timemesh.Mesh
	Points []float64
	// Allowed has the error that each unknown may have.
	Allowed []float64
	// After is the time for which the error does not count, from 0 and from each jump of boundary values.
	After float64
	// Tolerance is that of [history.Derivative.Memory].
	Tolerance  float64
	Unresolved Unresolved
	// Slowest is the power of the width with which the error falls because of the worst corner, or 0 if none is so bad.
	Slowest float64
	// Basis, if not nil, reduces the equation in the richer space to Small, which is then solved in its place.
	Basis *krylov.Basis
	Small model.Equation
}

// Solution is the second solution. It takes its steps as they are asked for, and keeps none.
type Solution struct {
	Problem
	stepper    *collocate.Stepper
	piece, own *history.Piece
	parts      []*part
	linear     bool
	// ripples is nil unless short waves can outgrow long ones.
	ripples *growth.Ripples
	// With a basis, initial is u(0) in the richer space, and coordinates is scratch space.
	initial, coordinates []float64
	// start is the node of the latest jump, counted is 1 once a time has counted, and ended once this solution can go no further.
	start, counted, ended float64
}

// New returns the second solution. Rich is the equation of the first, in the richer space.
func New(first, rich model.Equation, p Problem) (s *Solution, err error) {
	s = &Solution{Problem: p, piece: history.NewPiece(p.Points), linear: rich.Linear()}
	solved := rich
	if p.Basis != nil {
		solved, s.initial, s.coordinates = p.Small, rich[0].Initial, p.Small[0].Space.Vector()
	}
	if s.stepper, err = collocate.New(solved, p.Mesh, min(len(p.Points), collocate.MaxDegree), p.Tolerance); err != nil {
		return nil, err
	}
	s.own = history.NewPiece(s.stepper.Points)
	for i := range first {
		part, err := newPart(first[i], rich[i])
		if err != nil {
			return nil, err
		}
		part.safety = safetyOf(first[i].Space, p.Slowest)
		s.parts, s.stepper.Accuracy[i] = append(s.parts, part), 1e-4*p.Allowed[i]
	}
	if len(rich) > 1 && !s.linear {
		var shortest [][]float64
		for _, part := range s.parts {
			shortest = append(shortest, part.shortestWave())
		}
		s.ripples = growth.NewRipples(rich, s.stepper.System.Reaction, shortest)
	}
	return s, nil
}

// State returns what a checkpoint between two calls of Compare must keep.
func (s *Solution) State() history.Parts {
	state := append(s.stepper.State(), history.Numbers{"flags": {&s.start, &s.counted, &s.ended}})
	for _, p := range s.parts {
		state = append(state, history.Under("distance "+p.first.Name, p.state()))
	}
	if s.ripples != nil {
		state = append(state, history.Arrays{"gains": &s.ripples.Gains})
	}
	return state
}

// Compare takes this solution over step n of the first, which has the given U_n and increments.
// It returns the estimate of each unknown at the start and the end of the step, whether or not these times count.
func (s *Solution) Compare(n int, start, increments [][]float64) (before, after []float64, err error) {
	before, after = make([]float64, len(s.parts)), make([]float64, len(s.parts))
	if s.ended == 0 {
		switch err := s.stepper.Solve(n); {
		case err != nil && s.linear:
			return nil, nil, err
		case err != nil:
			// The first solution has gone where a better one cannot, as past a blow-up.
			s.ended = 1
		}
	}
	if s.ended == 1 {
		return before, after, nil
	}
	if s.ripples != nil {
		// Newton's method has left the reaction at the end of the step.
		s.ripples.Step(formula.TimeIn(s.Mesh, n, 1), s.Mesh.Step(n), s.Mesh.Time(s.Mesh.Steps()))
	}
	samples, err := s.samples(n)
	for _, at := range samples {
		t := formula.TimeIn(s.Mesh, n, at.theta)
		for i, p := range s.parts {
			s.piece.Evaluate(p.coarse[:len(start[i])], start[i], increments[i], at.theta)
			s.evaluate(p.fine, i, at.theta)
			if after[i], err = p.measure(t, at); err != nil {
				return nil, nil, err
			}
			if at.theta == 0 {
				before[i] = after[i]
			} else if at.counts && at.placed {
				p.weighCoefficients(s.Unresolved, s.Mesh, n)
			}
		}
		if at.counts {
			s.counted = 1
		}
	}
	if err == nil && surveyed(s.Mesh, n) {
		s.weighReactions(n)
		for _, p := range s.parts {
			p.weighBoundary(s.Mesh, n)
			err = cmp.Or(err, p.sampleSource(s.Mesh, n))
		}
	}
	s.stepper.Accept(n)
	return before, after, err
}

// evaluate sets the first entries of dst to unknown i at θ of the current step.
func (s *Solution) evaluate(dst []float64, i int, theta float64) {
	start, increments := s.stepper.Start[i], s.stepper.Increments[i]
	if s.Basis == nil {
		s.own.Evaluate(dst[:len(start)], start, increments, theta)
		return
	}
	s.own.Evaluate(s.coordinates, start, increments, theta)
	s.Basis.Lift(dst[:len(s.initial)], s.initial, s.coordinates)
}

// A sample is a time in a step at which the solutions are compared.
type sample struct {
	theta float64
	// atStart says that the step begins at 0 or at a jump, atJump the latter, and placed that each cell's part is wanted.
	counts, atStart, atJump, placed bool
}

// samples returns those of step n, in order.
func (s *Solution) samples(n int) (all []sample, _ error) {
	thetas := slices.Clone(s.stepper.Points)
	if n == 0 || s.Mesh.Offset[n] == 0 {
		thetas = append(thetas, 0)
		for _, p := range s.parts {
			if jumps, err := p.jumps(s.Mesh, n); err != nil {
				return nil, err
			} else if jumps {
				s.start = float64(n)
			}
		}
	}
	first := (s.After - s.Mesh.Span(int(s.start), n)) / s.Mesh.Step(n)
	if 0 < first && first < 1 {
		thetas = append(thetas, first)
	}
	slices.Sort(thetas)
	for _, theta := range thetas {
		all = append(all, sample{theta, theta >= first, int(s.start) == n, int(s.start) == n && n > 0, theta == 0 || theta == 1 || theta == first})
	}
	return all, nil
}

// Counted reports whether any time so far has counted.
func (s *Solution) Counted() bool { return s.counted == 1 || s.ended == 1 }

// Result is the estimate of one unknown over the times that count.
type Result struct {
	Largest float64
	// Shares has each cell's part in the square of it. They add up to 1, or are all 0.
	Shares []float64
	// Rough says that the largest error stems from a jump in the data at the very time when that sets in,
	// and that no mesh within reach will bring it down to the allowed one.
	Rough bool
}

// Result returns that of unknown i, whose largest norm is given.
func (s *Solution) Result(i int, norm float64) (r Result, err error) {
	p := s.parts[i]
	data, err := p.missedData(s.After, s.Mesh.Time(s.Mesh.Steps()))
	if err != nil {
		return r, err
	}
	s.addRipples(data, p, max(norm, 2*s.Allowed[i]))
	distance := p.safety * p.largest
	r.Largest, r.Shares, r.Rough = distance+floats.Norm(data, 2), p.shares(), s.ended == 0 && p.rough(distance/s.Allowed[i])
	for c := range r.Shares {
		r.Shares[c] = distance*distance*r.Shares[c] + data[c]*data[c]
	}
	if s.ended == 1 {
		r.Largest = max(r.Largest, norm, 2*s.Allowed[i])
		floats.AddConst(r.Largest*r.Largest/float64(len(r.Shares)), r.Shares)
	}
	normalise(r.Shares, 1)
	return r, nil
}

// normalise scales values, unless they are all 0, so that they have a given sum.
func normalise(values []float64, sum float64) {
	if now := floats.Sum(values); now > 0 && !math.IsInf(sum/now, 0) {
		floats.Scale(sum/now, values)
	}
}
