// Package model describes the equation that all steppers and estimators share.
// For each unknown u, discretised in space,
//
//	L u + L₁ u′ + A u = F(t) + N(t, all unknowns),
//
// where L and L₁ are kernels of package history. D^β u + A u = f is its simplest case.
package model

import (
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/space"
)

// Equation is one unknown with its equation, or a system of them.
type Equation []*Unknown

// Unknown is an unknown with its own equation.
type Unknown struct {
	// Name is empty unless it is part of a system.
	Name  string
	Space *space.Space
	// Transport is the factor with which Space has the operator.
	Transport float64
	// Memory is L. Inertia is L₁, which has the terms of an order above 1, less 1.
	Memory, Inertia history.Kernel
	// Order is about the highest order.
	Order float64
	// Coefficients are the formulas in t that the kernels evaluate.
	Coefficients []*formula.Func
	// Source is F: the part of f without unknowns, the loads and the boundary data.
	Source space.Source
	// Reaction is N, or nil. Its state variables are as [Variable] numbers them.
	Reaction *formula.Func
	// Initial is the projection of u(0), and Rate that of u′(0) if there is Inertia.
	Initial, Rate []float64
	// Given has the formulas of these two, where there are any.
	Given [2]*formula.Func
}

// A Variable is the number of a state variable: an unknown, or its derivative in x or y.
type Variable int

// PerUnknown is the number of variables that each unknown has.
const PerUnknown = 3

// Unknown returns the index of the variable's unknown.
func (v Variable) Unknown() int { return int(v) / PerUnknown }

// Direction is 0 for the value, 1 for the derivative in x, and 2 for that in y.
func (v Variable) Direction() int { return int(v) % PerUnknown }

// Linear reports whether no right-hand side depends on the unknowns.
func (e Equation) Linear() bool {
	return !slices.ContainsFunc(e, func(u *Unknown) bool { return u.Reaction != nil })
}

// Cubic reports whether all right-hand sides are polynomials in the unknowns, of a degree up to 3.
func (e Equation) Cubic() bool {
	return !slices.ContainsFunc(e, func(u *Unknown) bool { return u.Reaction != nil && u.Reaction.StateDegree() > 3 })
}

// Beta returns β if the equation is D^β u + A u = f with β < 1 and A ≥ 0, and otherwise 0.
func (e Equation) Beta() float64 {
	if len(e) > 1 || !e.Linear() || e[0].Inertia != nil || e[0].Space.LambdaMin < 0 {
		return 0
	}
	return e[0].Memory.Order()
}

// Symbol returns the size of L u + L₁ u′, at a time, for a u that changes within a time h.
func (u *Unknown) Symbol(t formula.Time, h float64) float64 {
	return u.Memory.Symbol(t, h) + u.Inertia.Symbol(t, h)/h
}

// Filter returns a filter for the unknown's residual at the times up to end, or nil if none is of use.
func (u *Unknown) Filter(end float64, strong bool) *space.Filter {
	return u.Space.Filter(u.Symbol(formula.Time{Offset: end, Side: formula.Before}, end), strong)
}

// Landmarks returns the times up to end at which any data or coefficient switches or changes quickly.
func (e Equation) Landmarks(end float64) (all formula.Landmarks) {
	for _, u := range e {
		all = all.Join(u.Space.Landmarks(u.Source, end))
		for _, c := range u.Coefficients {
			all = all.Join(c.Landmarks(end, nil, nil))
		}
		if at := u.Space.Quadrature.Points; u.Reaction != nil {
			all = all.Join(u.Reaction.Landmarks(end, at.X, at.Y))
		}
	}
	return all
}
