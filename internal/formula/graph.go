package formula

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/subdiff/internal/suggest"
)

// A varSet is a set of the variables t, x and y, and of the state as a whole.
type varSet uint8

const (
	varT varSet = 1 << iota
	varX
	varY
	varState
	space = varX | varY
)

var variables = map[string]varSet{"t": varT, "x": varX, "y": varY}

// timed reports whether v has t and no state, so that the time tells where a jump is.
func (v varSet) timed() bool { return v&(varT|varState) == varT }

// A scope has the cells that the names of variables stand for.
type scope map[string]cell

var spaceTime = scope{"t": {vars: varT, line: line{slope: 1}}, "x": {vars: varX}, "y": {vars: varY}}

// A cell is an immutable subexpression of a bound formula. One without an
// operation is a constant, x, y, a state variable or a line in t, as its variables tell.
type cell struct {
	op    *operation
	args  [3]*cell
	vars  varSet
	value float64 // of a constant
	line  line    // of an affine function of t
	state int     // the number of a state variable
	id    int     // larger than the ids of args
}

func (c *cell) constant() bool    { return c.vars == 0 }
func (c *cell) stateful() bool    { return c.vars&varState != 0 }
func (c *cell) is(v float64) bool { return c.constant() && c.value == v }

// affine returns c as a line, of slope 0 if c is constant.
func (c *cell) affine() (line, bool) {
	if c.constant() {
		return line{intercept: c.value}, true
	}
	return c.line, c.op == nil && c.vars == varT
}

// A graph makes cells, and makes equal subexpressions the same cell.
type graph struct {
	cells  map[cellKey]*cell
	ml     map[[2]float64]*operation // Mittag-Leffler functions by their parameters
	series []*Series
}

// A cellKey is a cell without its id. The bits of its value tell 0 from −0.
type cellKey struct {
	cell cell
	bits uint64
}

func newGraph() *graph {
	return &graph{cells: map[cellKey]*cell{}, ml: map[[2]float64]*operation{}}
}

func (g *graph) clone() *graph { return &graph{cells: maps.Clone(g.cells), ml: maps.Clone(g.ml)} }

func (g *graph) intern(c cell) *cell {
	key := cellKey{c, math.Float64bits(c.value)}
	if known := g.cells[key]; known != nil {
		return known
	}
	c.id = len(g.cells)
	g.cells[key] = &c
	return &c
}

func (g *graph) number(v float64) *cell { return g.intern(cell{value: v}) }

// bind returns the cell for n, in which the names in free are variables.
func (g *graph) bind(n *node, constants map[string]float64, free scope) (*cell, error) {
	if n.op == nil {
		return g.leaf(n, constants, free)
	}
	args := make([]*cell, len(n.args))
	for i, arg := range n.args {
		var err error
		if args[i], err = g.bind(arg, constants, free); err != nil {
			return nil, err
		}
	}
	if n.measured {
		return g.bindSeries(n.op.name, args[0])
	}
	return g.lower(n.op, args), nil
}

func (g *graph) leaf(n *node, constants map[string]float64, free scope) (*cell, error) {
	if n.name == "" {
		return g.number(n.value), nil
	}
	if c, ok := free[n.name]; ok {
		return g.intern(c), nil
	}
	if v, ok := builtIns[n.name]; ok {
		return g.number(v), nil
	}
	if v, ok := constants[n.name]; ok {
		return g.number(v), nil
	}
	known := slices.AppendSeq(slices.AppendSeq([]string{"pi"}, maps.Keys(constants)), maps.Keys(free))
	hint := cmp.Or(DerivativeRemedy(n.name, slices.Collect(maps.Keys(free))), suggest.Hint(n.name, known))
	if remedy := nameRemedies[n.name]; remedy != "" && hint == "" {
		hint = "; write " + remedy
	}
	return nil, fmt.Errorf("unknown name %q%s", n.name, hint)
}

var nameRemedies = map[string]string{"e": "exp(1), or exp(s) for e^s", "π": "pi", "β": "beta"}

// lower expresses an operation of the language in those that have kernels.
func (g *graph) lower(op *operation, args []*cell) *cell {
	switch {
	case op.level == compareLevel:
		return g.apply(op, g.apply(opSub, args...))
	case op.logical():
		for i, arg := range args {
			args[i] = g.truth(arg)
		}
	case op == opIf:
		args[0] = g.truth(args[0])
	case op == opPow || op == opPower:
		return g.power(args[0], args[1])
	case op == opMod:
		return g.modulo(args[0], args[1])
	case op == opML:
		return g.mittagLeffler(args)
	case op.most == unlimited:
		c := args[0]
		for _, arg := range args[1:] {
			c = g.apply(op, c, arg)
		}
		return c
	}
	return g.apply(op, args...)
}

// truth returns c != 0.
func (g *graph) truth(c *cell) *cell {
	if c.op != nil && c.op.logical() {
		return c
	}
	return g.apply(opUnequal, c)
}

// modulo returns a − b·floor(a/b). A periodic function of t keeps the offset
// from the start of each period.
func (g *graph) modulo(a, b *cell) *cell {
	periods := g.apply(opMul, b, g.apply(opFloor, g.apply(opDiv, a, b)))
	if l, ok := a.affine(); ok && l.slope != 0 && b.constant() && b.value > 0 {
		return g.apply(opPhase, a, periods, b)
	}
	return g.apply(opSub, a, periods)
}

// power returns a^p, by multiplications or a square root where p allows.
func (g *graph) power(a, p *cell) *cell {
	switch n := p.value; {
	case !p.constant():
	case n == 0.5:
		return g.apply(functions["sqrt"], a)
	case n == 1:
		return a
	case n == -1:
		return g.apply(opDiv, g.number(1), a)
	case n == 2 || n == 3 || n == 4:
		half := math.Floor(n / 2)
		return g.apply(opMul, g.power(a, g.number(half)), g.power(a, g.number(n-half)))
	}
	return g.apply(opPow, a, p)
}

// apply returns the cell for op's kernel on args, folded as far as it can be.
func (g *graph) apply(op *operation, args ...*cell) *cell {
	c := cell{op: op}
	var values [4]float64
	for i, arg := range args {
		c.args[i], values[i] = arg, arg.value
		c.vars |= arg.vars
	}
	switch {
	case c.constant():
		op.kernel(values[3:], values[0:], values[1:], values[2:])
		return g.number(values[3])
	case op == opIf && args[0].is(1), op == opMul && args[0].is(1):
		return args[1]
	case op == opIf && args[0].is(0):
		return args[2]
	case (op == opMul || op == opDiv) && args[1].is(1):
		return args[0]
	}
	if l, ok := combine(op, args); ok && finite(l.slope) && finite(l.root) && finite(l.intercept) {
		if l.slope == 0 {
			return g.number(l.intercept)
		}
		return g.intern(cell{vars: varT, line: l})
	}
	if (op == opAdd || op == opMul) && args[0].id > args[1].id {
		c.args[0], c.args[1] = args[1], args[0]
	}
	return g.intern(c)
}

// combine returns op on args as a line, if it is one.
func combine(op *operation, args []*cell) (line, bool) {
	a, okA := args[0].affine()
	b, okB := args[len(args)-1].affine()
	switch {
	case !okA || !okB:
	case op == opNeg:
		return a.times(-1), true
	case op == opAdd:
		return a.plus(b), true
	case op == opSub:
		return a.plus(b.times(-1)), true
	case op == opMul && a.slope == 0:
		return b.times(a.intercept), true
	case op == opMul && b.slope == 0:
		return a.times(b.intercept), true
	case op == opDiv && b.slope == 0:
		return a.over(b.intercept), true
	}
	return line{}, false
}
