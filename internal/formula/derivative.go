package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// opChain is the product in the rules of differentiation. A zero factor decides
// it, so that pos(u)^0.5 has the slope 0 for u < 0, and u*sqrt(u) has it at 0.
var opChain = &operation{name: "*", level: productLevel, kernel: func(dst, a, b, _ []float64) {
	for i := range dst {
		if dst[i] = 0; a[i] != 0 && b[i] != 0 {
			dst[i] = a[i] * b[i]
		}
	}
}}

// Derivative returns the derivative of f by state variable i, or nil if it is
// identically 0. Jumps count as 0. At a corner it lies between the slopes on either side.
func (f *Func) Derivative(i int) *Func {
	g := f.graph.clone()
	slopes := map[*cell]*cell{} // nil for 0
	for _, in := range f.program {
		var slope *cell
		switch d := [3]*cell{slopes[in.args[0]], slopes[in.args[1]], slopes[in.args[2]]}; {
		case in.isState(i):
			slope = g.number(1)
		case d != [3]*cell{}:
			slope = g.differentiate(in.cell, d)
		}
		if slope != nil && !slope.is(0) {
			slopes[in.cell] = slope
		}
	}
	root := slopes[f.program.result().cell]
	if root == nil {
		return nil
	}
	d := f.part(g, root)
	d.by = f.state[i]
	return d
}

// differentiate returns the derivative of c, given those of its arguments. Nil stands for 0.
func (g *graph) differentiate(c *cell, d [3]*cell) *cell {
	a, b, one := c.args[0], c.args[1], g.number(1)
	switch op := c.op; {
	case op.jumps != nowhere, op.logical(), op == opIf && d[1] == nil && d[2] == nil:
		return nil
	case op == opNeg:
		return g.apply(opNeg, d[0])
	case op == opAdd, op == opSub:
		return g.sum(op, d[0], d[1])
	case op == opMul && a == b:
		return g.chain(g.apply(opMul, g.number(2), a), d[0])
	case op == opMul, op == opChain:
		return g.sum(opAdd, g.chain(b, d[0]), g.chain(a, d[1]))
	case op == opDiv:
		return g.apply(opDiv, g.orZero(g.sum(opSub, d[0], g.chain(c, d[1]))), b)
	case op == opPow:
		byBase := g.chain(b, g.power(a, g.apply(opSub, b, one)))
		return g.sum(opAdd, g.chain(byBase, d[0]), g.chain(g.chain(c, g.apply(functions["log"], a)), d[1]))
	case op == opIf:
		return g.apply(opIf, a, g.orZero(d[1]), g.orZero(d[2]))
	case op == functions["min"]:
		return g.apply(opIf, g.lower(infix["<"], []*cell{a, b}), g.orZero(d[0]), g.orZero(d[1]))
	case op == functions["max"]:
		return g.apply(opIf, g.lower(infix[">"], []*cell{a, b}), g.orZero(d[0]), g.orZero(d[1]))
	case op == functions["hypot"]:
		return g.chain(g.apply(opDiv, one, c), g.sum(opAdd, g.chain(a, d[0]), g.chain(b, d[1])))
	case op == functions["atan2"]:
		square := g.apply(opAdd, g.apply(opMul, a, a), g.apply(opMul, b, b))
		return g.chain(g.apply(opDiv, one, square), g.sum(opSub, g.chain(b, d[0]), g.chain(a, d[1])))
	}
	var total *cell
	for k, inner := range d {
		if inner != nil {
			total = g.sum(opAdd, total, g.chain(g.partial(c, k), inner))
		}
	}
	return total
}

// chain returns the product of two factors, where nil stands for 0.
func (g *graph) chain(a, b *cell) *cell {
	switch {
	case a == nil || b == nil || a.is(0) || b.is(0):
		return nil
	case a.constant() && finite(a.value), b.constant() && finite(b.value):
		return g.apply(opMul, a, b)
	}
	return g.apply(opChain, a, b)
}

// partial returns the derivative of the call c by its argument k.
func (g *graph) partial(c *cell, k int) *cell {
	a := c.args[0]
	switch c.op {
	case functions["exp"]:
		return c
	case functions["sqrt"]:
		// The root of −0 is −0, which would give the slope the wrong sign.
		return g.apply(opDiv, g.number(0.5), g.apply(functions["abs"], c))
	case functions["sin"]:
		return g.apply(functions["cos"], a)
	case functions["cos"]:
		return g.apply(opNeg, g.apply(functions["sin"], a))
	case functions["tan"]:
		return g.apply(opAdd, g.number(1), g.apply(opMul, c, c))
	case functions["abs"]:
		return g.apply(functions["sign"], a)
	case functions["pos"]:
		return g.apply(functions["step"], a)
	}
	op := &operation{name: c.op.name + "'", level: callLevel, derived: true, kernel: differences(c.op.kernel, k)}
	if f := c.op.derivative(); f != nil {
		op.kernel = each(f)
	}
	return g.apply(op, slices.DeleteFunc(slices.Clone(c.args[:]), func(arg *cell) bool { return arg == nil })...)
}

// derivative returns that of a function of one argument, or nil if it has no closed form here.
func (op *operation) derivative() func(float64) float64 {
	switch {
	case op.series != nil:
		return func(v float64) float64 { return op.series.slope(op.series.piece(v)) }
	case op.order != 0:
		return mittagLefflerSlope(op.order, op.shift)
	case op.name == "gamma":
		return func(v float64) float64 { return math.Gamma(v) * mathext.Digamma(v) }
	case op.name == "lgamma":
		return mathext.Digamma
	case op.name == "j0":
		return func(v float64) float64 { return -math.J1(v) }
	case op.name == "j1":
		return func(v float64) float64 { return (math.J0(v) - math.Jn(2, v)) / 2 }
	}
	return shapes[op.name].derivative
}

// differences returns the central difference quotient of f in its argument k.
func differences(f kernel, k int) kernel {
	return func(dst, a, b, c []float64) {
		args := [3][]float64{a, b, c}
		for i, v := range args[k][:len(dst)] {
			// The result's place holds each moved argument, so that nothing is allocated.
			at, h := dst[i:i+1], 0x1p-20*max(math.Abs(v), 0.1)
			moved := [3][]float64{pick(a, i), pick(b, i), pick(c, i)}
			moved[k], at[0] = at, v+h
			f(at, moved[0], moved[1], moved[2])
			above := at[0]
			at[0] = v - h
			f(at, moved[0], moved[1], moved[2])
			at[0] = (above - at[0]) / (2 * h)
		}
	}
}
