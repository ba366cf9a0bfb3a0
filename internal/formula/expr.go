package formula

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// An Expr is a parsed formula. It is immutable and safe for concurrent use.
type Expr struct {
	root              *node
	source, canonical string
	series            []string
}

// A node of the syntax tree is an operation on args, a name, or else a number.
type node struct {
	op    *operation
	args  []*node
	name  string
	value float64
	// measured is set if op only names a series.
	measured bool
}

// Reserved reports whether name belongs to the language, so that it cannot
// name a parameter.
func Reserved(name string) bool {
	_, builtIn := builtIns[name]
	return builtIn || variables[name] != 0 || functions[name] != nil || slices.Contains(keywords, name)
}

// Names returns the free names in order, with t, x and y but without pi.
// A dotted name such as estimate.max is one name.
func (e *Expr) Names() []string {
	names := map[string]bool{}
	var visit func(*node)
	visit = func(n *node) {
		if _, builtIn := builtIns[n.name]; n.name != "" && !builtIn {
			names[n.name] = true
		}
		for _, arg := range n.args {
			visit(arg)
		}
	}
	visit(e.root)
	return slices.Sorted(maps.Keys(names))
}

// Series returns the names of the series that the formula calls, in order.
func (e *Expr) Series() []string { return e.series }

// String returns the canonical text, which does not depend on spacing,
// redundant brackets or the spelling of numbers and operators, and which
// parses back to the same tree.
func (e *Expr) String() string { return e.canonical }

// Value evaluates the formula with the given value for each name, t, x and y
// included. An unknown name or a result that is not finite is an error.
func (e *Expr) Value(names map[string]float64) (float64, error) {
	c, err := newGraph().bind(e.root, names, nil)
	if err != nil {
		return 0, err
	}
	if !finite(c.value) {
		return 0, fmt.Errorf("%q is %v, not a finite number", e.source, c.value)
	}
	return c.value, nil
}

// write appends n's canonical text, in brackets if it binds less tightly than level.
func (n *node) write(out *strings.Builder, level precedence) {
	if n.op == nil {
		if n.name != "" {
			out.WriteString(n.name)
		} else {
			out.WriteString(strconv.FormatFloat(n.value, 'g', -1, 64))
		}
		return
	}
	own := n.op.level
	if own < level {
		out.WriteByte('(')
		defer out.WriteByte(')')
	}
	switch {
	case own == callLevel:
		separator := n.op.name + "("
		for _, arg := range n.args {
			out.WriteString(separator)
			arg.write(out, ifLevel)
			separator = ", "
		}
		out.WriteByte(')')
	case n.op == opIf:
		n.args[0].write(out, orLevel)
		out.WriteString(" ? ")
		n.args[1].write(out, orLevel)
		out.WriteString(" : ")
		n.args[2].write(out, ifLevel)
	case len(n.args) == 1:
		out.WriteString(n.op.name)
		n.args[0].write(out, own)
	default:
		left, right, symbol := own, own+1, n.op.name
		switch own {
		case powerLevel:
			left, right = own+1, own
		case compareLevel:
			left = own + 1
		}
		if own < productLevel {
			symbol = " " + symbol + " "
		}
		n.args[0].write(out, left)
		out.WriteString(symbol)
		n.args[1].write(out, right)
	}
}
