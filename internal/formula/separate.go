package formula

import (
	"cmp"
	"math"
	"slices"
)

// maxProducts is the most terms that multiplying out one product may give.
const maxProducts = 16

// A Term is the product of a function of t and a function of x and y.
// Either may be constant.
type Term struct{ Time, Space *Func }

// Separate writes f as Σ Time(t)·Space(x, y) + rest, where rest is nil if f
// separates fully. Terms with the same spatial factor, up to a constant and the
// order of its factors, are merged. A function of t alone is one term with
// Space = 1. One with state is all rest: see [Func.SplitState].
func (f *Func) Separate() (terms []Term, rest *Func) {
	s := separator{graph: f.graph.clone(), done: map[*cell]expansion{}}
	part := func(c *cell) *Func { return f.part(s.graph, c) }
	e := s.expand(f.program.result().cell)
	for _, p := range e.products {
		terms = append(terms, Term{Time: part(p.time), Space: part(s.spatial(p))})
	}
	if e.rest != nil {
		rest = part(e.rest)
	}
	return terms, rest
}

// A product is a function of t times spatial factors, sorted by id.
type product struct {
	time    *cell
	factors []*cell
}

// An expansion is a sum of products with distinct factors, plus rest if not nil.
type expansion struct {
	products []product
	rest     *cell
}

func (e expansion) single() bool { return len(e.products) == 1 && e.rest == nil }

type separator struct {
	*graph
	done map[*cell]expansion
}

func (s *separator) expand(c *cell) expansion {
	e, ok := s.done[c]
	if ok {
		return e
	}
	switch {
	case c.stateful():
		e = expansion{rest: c}
	case c.vars&space == 0:
		e = expansion{products: []product{{time: c}}}
	case c.vars&varT == 0:
		// A spatial sum stays one factor, but a spatial product is taken apart.
		if c.op == opMul || c.op == opNeg || c.op == opDiv && c.args[1].constant() {
			e, ok = s.distribute(c)
		}
		if !ok {
			e = expansion{products: []product{{s.number(1), []*cell{c}}}}
		}
	default:
		if e, ok = s.distribute(c); !ok {
			e = expansion{rest: c}
		}
	}
	s.done[c] = e
	return e
}

// distribute expands c through its arguments, if its operation allows.
func (s *separator) distribute(c *cell) (expansion, bool) {
	a, b := c.args[0], c.args[1]
	negate := func(c *cell) *cell { return s.apply(opNeg, c) }
	switch c.op {
	case opAdd:
		return s.sum(s.expand(a), s.expand(b)), true
	case opSub:
		return s.sum(s.expand(a), s.inTime(s.expand(b), negate)), true
	case opNeg:
		return s.inTime(s.expand(a), negate), true
	case opMul:
		return s.times(s.expand(a), s.expand(b))
	case opDiv:
		if b.vars&space == 0 {
			return s.inTime(s.expand(a), func(c *cell) *cell { return s.apply(opDiv, c, b) }), true
		}
		if e := s.expand(b); e.single() {
			return s.times(s.expand(a), s.raise(e.products[0], s.number(-1)))
		}
	case opPow:
		if e := s.expand(a); e.single() && b.constant() && b.value == math.Trunc(b.value) {
			return s.raise(e.products[0], b), true
		}
	case opIf:
		zero := s.number(0)
		within := s.inTime
		if a.vars&varT == 0 {
			within = s.inSpace
		} else if a.vars != varT {
			break
		}
		yes := within(s.expand(b), func(v *cell) *cell { return s.apply(opIf, a, v, zero) })
		no := within(s.expand(c.args[2]), func(v *cell) *cell { return s.apply(opIf, a, zero, v) })
		switch {
		case b.is(0):
			return no, true
		case c.args[2].is(0):
			return yes, true
		}
		return s.sum(yes, no), true
	}
	return expansion{}, false
}

// inTime applies to e a linear map that depends on t alone.
func (s *separator) inTime(e expansion, linear func(*cell) *cell) expansion {
	return mapped(e, linear, func(p product) product { return product{linear(p.time), p.factors} })
}

// inSpace applies to e a linear map that depends on position alone.
func (s *separator) inSpace(e expansion, linear func(*cell) *cell) expansion {
	return mapped(e, linear, func(p product) product { return product{p.time, []*cell{linear(s.spatial(p))}} })
}

func mapped(e expansion, rest func(*cell) *cell, term func(product) product) (out expansion) {
	for _, p := range e.products {
		out.products = append(out.products, term(p))
	}
	if e.rest != nil {
		out.rest = rest(e.rest)
	}
	return out
}

// raise returns p to a whole power.
func (s *separator) raise(p product, n *cell) expansion {
	return expansion{products: []product{{s.power(p.time, n), []*cell{s.power(s.spatial(p), n)}}}}
}

func (s *separator) sum(a, b expansion) expansion {
	out := expansion{slices.Clone(a.products), cmp.Or(a.rest, b.rest)}
	if a.rest != nil && b.rest != nil {
		out.rest = s.apply(opAdd, a.rest, b.rest)
	}
	for _, p := range b.products {
		out.products = s.merge(out.products, p)
	}
	return out
}

// merge adds p to a sum of products, in place.
func (s *separator) merge(products []product, p product) []product {
	for i, q := range products {
		if slices.Equal(p.factors, q.factors) {
			products[i].time = s.apply(opAdd, q.time, p.time)
			return products
		}
	}
	return append(products, p)
}

// times multiplies out a·b, unless either has a rest or the result is too large.
func (s *separator) times(a, b expansion) (out expansion, ok bool) {
	m, n := len(a.products), len(b.products)
	if a.rest != nil || b.rest != nil || min(m, n) > 1 && m*n > maxProducts {
		return out, false
	}
	for _, p := range a.products {
		for _, q := range b.products {
			factors := slices.Concat(p.factors, q.factors)
			if len(factors) > maxProducts {
				return out, false
			}
			slices.SortFunc(factors, func(a, b *cell) int { return cmp.Compare(a.id, b.id) })
			out.products = s.merge(out.products, product{s.apply(opMul, p.time, q.time), factors})
		}
	}
	return out, true
}

// spatial returns the product of p's spatial factors.
func (s *separator) spatial(p product) *cell {
	c := s.number(1)
	for _, factor := range p.factors {
		c = s.apply(opMul, c, factor)
	}
	return c
}
