// Package leastsq minimises a sum of squares between bounds, where each
// evaluation of the residuals is an adaptive solution of a differential equation.
//
// The method is that of Levenberg and Marquardt, with a trust region.
// A mesh that adapts makes the residuals jump as the parameters change, so
// derivatives and short steps keep the mesh of a base point: this is Bock's
// internal numerical differentiation.
package leastsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Model gives the residuals. Its errors end the search.
type Model interface {
	// At solves at each point on a mesh of its own.
	At(points ...[]float64) ([]Value, error)
	// Near solves at each point on the mesh of the base.
	Near(points ...[]float64) ([]Value, error)
	// Rebase makes the first point of the latest At the base.
	Rebase()
}

// Value has the residuals at a point, or else the reason why there are none.
type Value struct {
	R       []float64
	Failure string
}

// Problem is a sum of squares to minimise.
type Problem struct {
	Model
	Bounds []Bounds
	// Size is the norm of the data, against which a change of the residuals is large or small.
	Size          float64
	MaxIterations int
	// Progress, if set, hears of each point that is accepted.
	Progress func(*Result)
}

// Ending says why a search has ended.
type Ending int

// The endings of a search.
const (
	// Minimum says that a further step would be negligible beside the standard errors.
	Minimum Ending = iota
	// Stuck says that no step lowers the sum, though the derivatives promise that one does.
	Stuck
	// OutOfIterations says that the limit came first.
	OutOfIterations
	// Unsolved says that the start has no residuals, or a point no derivatives.
	Unsolved
)

// Result is the best point of a search.
type Result struct {
	X, R       []float64
	Ending     Ending
	Iterations int
	// Gain is the norm of the change in R that a further step promises.
	Gain float64
	// Failure is that of the latest step, or the reason for [Unsolved].
	Failure string
	// Linear is the model's linearisation at X. It is nil after [Unsolved].
	*Linear
}

const (
	// A further step is negligible if it is this many standard errors, or changes the model by rounding alone.
	negligible, rounding = 1e-4, 1e-12
	// A search that is stuck within this many standard errors has found the minimum too.
	closeEnough = 0.03
	// A mesh is kept while the model changes by less than this part of itself, and each parameter by less than this part of its scale.
	nearModel, nearParameter = 0.01, 0.3
)

// search is the state of [Problem.Solve].
type search struct {
	*Problem
	Result
	// base is the point whose mesh is in use, and first the start.
	base, first []float64
	// radius limits a step, in units of the parameters' scales.
	radius float64
}

// Solve searches from a start within the bounds.
func (p *Problem) Solve(start []float64) (*Result, error) {
	s := &search{Problem: p, Result: Result{X: start}, base: start, first: start, radius: 1}
	values, err := p.At(start)
	if err != nil {
		return nil, err
	}
	if s.R, s.Failure = values[0].R, values[0].Failure; s.Failure != "" {
		s.Ending = Unsolved
		return &s.Result, nil
	}
	p.Rebase()
	for ; ; s.Iterations++ {
		if p.Progress != nil {
			p.Progress(&s.Result)
		}
		if moved, err := s.iterate(); err != nil || !moved {
			return &s.Result, err
		}
	}
}

// iterate moves to a better point, or else sets the ending.
func (s *search) iterate() (moved bool, err error) {
	columns, failure, err := s.differentiate()
	if err != nil || failure != "" {
		s.Ending, s.Failure, s.Linear = Unsolved, failure, nil
		return false, err
	}
	s.Linear = linearise(columns, s.X, s.Bounds)
	norm := floats.Norm(s.R, 2)
	scales, even := make([]float64, len(s.X)), make([]float64, len(s.X))
	for j, b := range s.Bounds {
		if even[j] = cmp.Or(max(s.Size, norm), 1) / s.norms[j]; math.IsInf(even[j], 0) {
			even[j] = b.width()
		}
		scales[j] = b.scale(s.X[j], s.first[j], even[j])
	}
	// In these units the columns are equally long, so that none is lost beside another.
	_, s.Gain = s.step(s.R, even, math.Inf(1), -1)
	deviation := norm / math.Sqrt(float64(max(1, len(s.R)-len(s.X))))
	switch {
	case s.Gain <= max(negligible*deviation, rounding*s.Size):
		s.Ending = Minimum
		return false, nil
	case s.Iterations == s.MaxIterations:
		s.Ending = OutOfIterations
		return false, nil
	}
	for gain := s.Gain; gain > max(negligible*deviation/4, 1e-5*s.Gain) && !moved && err == nil; {
		moved, gain, err = s.try(scales, norm)
	}
	if s.Ending = Stuck; s.Gain <= closeEnough*deviation {
		s.Ending = Minimum
	}
	return moved, err
}

// try takes the best step within the radius if it lowers the norm, and adjusts the radius. It returns the step's promised gain.
func (s *search) try(scales []float64, norm float64) (moved bool, gain float64, err error) {
	step, gain := s.step(s.R, scales, s.radius, -1)
	length := floats.Norm(floats.DivTo(make([]float64, len(step)), step, scales), 2)
	ratio, err := s.take(step, scales, norm, gain)
	// A failure is mostly one parameter's fault, and the others may still have far to go.
	for j := 0; math.IsInf(ratio, -1) && j < len(step) && err == nil; j++ {
		if along, its := s.step(s.R, scales, s.radius, j); step[j] != 0 && its > gain/3 {
			var share float64
			if share, err = s.take(along, scales, norm, its); share > leastRatio {
				return true, gain, err
			}
		}
	}
	switch {
	case ratio < 0.25:
		s.radius = length / 3
	case ratio > 0.75:
		s.radius = max(s.radius, 2*length)
	}
	return ratio > leastRatio, gain, err
}

// leastRatio is the part of its promise that a step must keep to be taken.
const leastRatio = 1e-4

// take returns the part of the promised fall of norm² that a step achieves, or −∞ if it fails. It moves there if that is enough.
func (s *search) take(step, scales []float64, norm, gain float64) (ratio float64, _ error) {
	x := slices.Clone(s.X)
	for j, b := range s.Bounds {
		x[j] = b.move(x[j], step[j])
	}
	solve, near := s.At, s.isNear(x, scales)
	if near {
		solve = s.Near
	}
	values, err := solve(x)
	if err != nil {
		return 0, err
	}
	if values[0].Failure != "" {
		s.Failure = values[0].Failure
		return math.Inf(-1), nil
	}
	after := floats.Norm(values[0].R, 2)
	if ratio = (norm - after) / gain * (norm + after) / gain; !(ratio > leastRatio) {
		return 0, nil
	}
	if s.X, s.R, s.Failure = x, values[0].R, ""; !near {
		s.base = x
		s.Rebase()
	}
	return ratio, nil
}

// isNear reports whether the mesh of the base serves for x.
func (s *search) isNear(x, scales []float64) bool {
	change := make([]float64, len(s.R))
	for j, b := range s.Bounds {
		way := b.between(s.base[j], x[j])
		if s.Columns[j].Loose || math.Abs(way) > nearParameter*scales[j] {
			return false
		}
		floats.AddScaled(change, way, s.Columns[j].Slope)
	}
	return floats.Norm(change, 2) <= nearModel*s.Size
}
