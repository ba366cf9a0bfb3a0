package formula

import "strings"

// A Comparison is a part of a condition, such as estimate.max <= tol.
type Comparison struct {
	Left, Right *Expr
	Operator    string
}

// Comparisons returns the outermost comparisons in the formula, from left to right.
// One under a not is left out, since it is not what the formula asks for.
func (e *Expr) Comparisons() (found []Comparison) {
	side := func(n *node) *Expr {
		var text strings.Builder
		n.write(&text, ifLevel)
		return &Expr{root: n, source: text.String(), canonical: text.String()}
	}
	var visit func(*node)
	visit = func(n *node) {
		switch {
		case n.op == nil:
		case n.op.level == compareLevel:
			found = append(found, Comparison{side(n.args[0]), side(n.args[1]), n.op.name})
		case n.op == opAnd || n.op == opOr:
			visit(n.args[0])
			visit(n.args[1])
		}
	}
	visit(e.root)
	return found
}
