package formula

import (
	"math"
	"slices"
)

// Stateful reports whether f depends on any state variable.
func (f *Func) Stateful() bool { return f.program.result().stateful() }

// UsesState reports whether f depends on state variable i.
func (f *Func) UsesState(i int) bool {
	return slices.ContainsFunc(f.program, func(in instruction) bool { return in.isState(i) })
}

// StateDegree returns the degree of f as a polynomial in all state variables, or +Inf if it is not written as one.
func (f *Func) StateDegree() float64 {
	degrees := map[*cell]float64{}
	for _, in := range f.program {
		switch a, b := degrees[in.args[0]], degrees[in.args[1]]; {
		case !in.stateful():
		case in.op == nil:
			degrees[in.cell] = 1
		case in.op == opMul:
			degrees[in.cell] = a + b
		case in.op == opAdd, in.op == opSub, in.op == opNeg, in.op == opDiv && b == 0:
			degrees[in.cell] = max(a, b)
		default:
			degrees[in.cell] = math.Inf(1)
		}
	}
	return degrees[f.program.result().cell]
}

func (c *cell) isState(i int) bool { return c.op == nil && c.stateful() && c.state == i }

// dependents returns the cells of p that depend on state variable i.
func (p program) dependents(i int) map[*cell]bool {
	depends := map[*cell]bool{}
	for _, in := range p {
		depends[in.cell] = in.isState(i) || depends[in.args[0]] || depends[in.args[1]] || depends[in.args[2]]
	}
	return depends
}

// SplitState writes f as free + rest, where free has the terms without state. It
// looks into sums and their constant multiples. If f has no state, free is f and rest is nil.
func (f *Func) SplitState() (free, rest *Func) {
	if !f.Stateful() {
		return f, nil
	}
	g := f.graph.clone()
	without, with := g.split(f.program.result().cell, (*cell).stateful)
	return f.part(g, g.orZero(without)), f.part(g, with)
}

// Zero returns the formula 0, under f's name.
func (f *Func) Zero() *Func {
	g := f.graph.clone()
	return f.part(g, g.number(0))
}

// split returns the sums of c's terms without and with a property, which a cell
// inherits from its arguments. A sum of no terms is nil.
func (g *graph) split(c *cell, has func(*cell) bool) (without, with *cell) {
	a, b := c.args[0], c.args[1]
	if c.op == opMul && a.constant() {
		a, b = b, a
	}
	switch {
	case !has(c):
		return c, nil
	case c.op == opAdd, c.op == opSub:
		a0, a1 := g.split(a, has)
		if b0, b1 := g.split(b, has); a0 != nil || b0 != nil {
			return g.sum(c.op, a0, b0), g.sum(c.op, a1, b1)
		}
	case c.op == opNeg:
		if a0, a1 := g.split(a, has); a0 != nil {
			return g.apply(opNeg, a0), g.apply(opNeg, a1)
		}
	case (c.op == opMul || c.op == opDiv) && b.constant():
		if a0, a1 := g.split(a, has); a0 != nil {
			return g.apply(c.op, a0, b), g.apply(c.op, a1, b)
		}
	}
	return nil, c
}

// sum returns a + b or a − b, as op says, where nil stands for 0.
func (g *graph) sum(op *operation, a, b *cell) *cell {
	switch {
	case b == nil:
		return a
	case a != nil:
		return g.apply(op, a, b)
	case op == opSub:
		return g.apply(opNeg, b)
	}
	return b
}

func (g *graph) orZero(c *cell) *cell {
	if c == nil {
		return g.number(0)
	}
	return c
}
