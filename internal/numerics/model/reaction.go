package model

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
)

// Reaction evaluates the unknowns at the quadrature points, and the formulas that
// depend on them. It is not safe for concurrent use.
type Reaction struct {
	eq    Equation
	Bases []fem.Basis
	// X and Y are the quadrature points, which all unknowns share.
	X, Y []float64
	// Partials are the derivatives of the right-hand sides that are not 0.
	Partials []Partial
	// State has the values of each variable that is in use, from the latest Set.
	State [][]float64
	// LiftAt evaluates what boundary values add to an unknown. It is [space.Data.At] unless a scheme interpolates them.
	LiftAt func(lift *space.Data, dst []float64, t formula.Time) error

	time   formula.Time
	fields []*formula.Field
	// lifts has what an unknown's boundary values add to its nodal values, if they are not 0.
	lifts                []*space.Data
	nodal, samples, load []float64
	ranges               []*formula.Range
	bounds               []func(sizes []float64) float64
}

// Partial is the derivative of an unknown's right-hand side by a variable.
type Partial struct {
	Of int
	By Variable

	field *formula.Field
}

// NewReaction prepares the right-hand sides, and the variables that further formulas use.
func NewReaction(eq Equation, further ...*formula.Func) (*Reaction, error) {
	at := eq[0].Space.Quadrature.Points
	r := &Reaction{eq: eq, X: at.X, Y: at.Y, LiftAt: (*space.Data).At, State: make([][]float64, PerUnknown*len(eq)), fields: make([]*formula.Field, len(eq)),
		ranges: make([]*formula.Range, len(eq)), bounds: make([]func([]float64) float64, len(eq))}
	if r.X == nil {
		r.X = []float64{0}
	}
	r.samples = make([]float64, len(r.X))
	for i, u := range eq {
		basis, err := fem.BasisOf(u.Space.Operator)
		if err != nil {
			return nil, fmt.Errorf("f depends on the solution, but %w", err)
		}
		if own := u.Space.Quadrature.Points; !slices.Equal(own.X, at.X) || !slices.Equal(own.Y, at.Y) {
			return nil, errors.New("the operators of the unknowns have different quadrature points")
		}
		r.Bases, r.lifts = append(r.Bases, basis), append(r.lifts, u.Space.Lift(u.Source))
		if u.Reaction == nil {
			continue
		}
		r.fields[i], further = u.Reaction.On(r.X, r.Y), append(further, u.Reaction)
		for v := range r.State {
			if d := u.Reaction.Derivative(v); d != nil {
				r.Partials = append(r.Partials, Partial{i, Variable(v), d.On(r.X, r.Y)})
			}
		}
	}
	for _, f := range further {
		for v := range Variable(len(r.State)) {
			if !f.UsesState(int(v)) {
				continue
			}
			if v.Direction() > len(r.Bases[v.Unknown()].Gradient) {
				return nil, fmt.Errorf("a formula uses a derivative in %c, which the operator does not have; remove it, or choose elements of that dimension", " xy"[v.Direction()])
			}
			r.State[v] = make([]float64, len(r.X))
		}
	}
	return r, nil
}

// Sampler returns the matrix that takes an unknown's nodal values to a variable's values.
func (r *Reaction) Sampler(v Variable) csr.Matrix {
	if basis := r.Bases[v.Unknown()]; v.Direction() > 0 {
		return basis.Gradient[v.Direction()-1]
	}
	return r.Bases[v.Unknown()].Values
}

// Set moves to a time, at which the unknowns have the given vectors.
func (r *Reaction) Set(t formula.Time, unknowns [][]float64) error {
	r.time = t
	for j, w := range unknowns {
		nodal := w
		if nodes := r.eq[j].Space.Nodes(); nodes > len(w) {
			r.nodal = kernel.Resized(r.nodal, nodes)
			nodal = r.nodal
			if clear(nodal); r.lifts[j] != nil {
				if err := r.LiftAt(r.lifts[j], nodal, t); err != nil {
					return err
				}
			}
			floats.Add(nodal[:len(w)], w)
		}
		for v := Variable(PerUnknown * j); v.Unknown() == j; v++ {
			if r.State[v] != nil {
				r.Sampler(v).Apply(r.State[v], nodal)
			}
		}
	}
	return nil
}

// AddLoad adds the load vector of N for unknown i to dst.
func (r *Reaction) AddLoad(dst []float64, i int) error {
	if r.fields[i] == nil {
		return nil
	}
	if err := r.fields[i].With(r.samples, r.time, r.State); err != nil {
		return err
	}
	r.load = kernel.Resized(r.load, len(dst))
	r.eq[i].Space.Quadrature.Matrix.Apply(r.load, r.samples)
	floats.Add(dst, r.load)
	return nil
}

// Slope returns a partial derivative at the quadrature points, until the next call. One that
// is not finite, as that of sqrt(u) at 0, counts as 0: it only guides Newton's method.
func (r *Reaction) Slope(p Partial) []float64 {
	if p.field.With(r.samples, r.time, r.State) != nil {
		clear(r.samples)
	}
	return r.samples
}

// Unseen is [space.Data.Unseen] for N of unknown i, with the state held at its present values.
func (r *Reaction) Unseen(i int, t formula.Interval, atSwitch bool) float64 {
	u := r.eq[i]
	if u.Reaction == nil {
		return 0
	}
	if r.ranges[i] == nil {
		r.ranges[i] = u.Reaction.Range(r.X, r.Y)
		r.ranges[i].State = make([]formula.Interval, len(r.State))
	}
	for v, values := range r.State {
		if values != nil {
			r.ranges[i].State[v] = formula.Interval{Lo: floats.Min(values), Hi: floats.Max(values)}
		}
	}
	clear(r.samples)
	r.ranges[i].Unseen(t, atSwitch, func(point int, change float64) { r.samples[point] = change })
	return r.loadBound(i, r.samples)
}

// loadBound bounds the norm of a right-hand side of unknown i that has the given sizes at the points.
func (r *Reaction) loadBound(i int, sizes []float64) float64 {
	if r.bounds[i] == nil {
		r.bounds[i] = r.eq[i].Space.LoadBound()
	}
	return r.bounds[i](sizes)
}
