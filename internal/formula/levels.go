package formula

import (
	"math"
	"slices"
)

// levels are the values of an argument at which a function is not smooth,
// numbered in increasing order.
type levels interface {
	// within returns the first and last number of those in a; first > last if there are none.
	within(a Interval) (first, last float64)
	level(number float64) float64
}

// knots are finitely many levels, in order.
type knots []float64

func (k knots) level(number float64) float64 { return k[int(number)] }

func (k knots) within(a Interval) (first, last float64) {
	i, _ := slices.BinarySearch(k, a.Lo)
	j, found := slices.BinarySearch(k, a.Hi)
	if !found {
		j--
	}
	return float64(i), float64(j)
}

// integers are the levels that are whole numbers up to a limit.
type integers struct{ limit float64 }

func (integers) level(number float64) float64 { return number }

func (n integers) within(a Interval) (first, last float64) {
	return math.Ceil(a.Lo), math.Floor(min(a.Hi, n.limit))
}

var (
	zero  levels = knots{0}
	whole levels = integers{math.Inf(1)}

	levelsByName = map[string]levels{
		"pos": zero, "abs": zero, "sqrt": zero, "cbrt": zero, "log": zero, "log2": zero, "log10": zero, "atan2": zero,
		"log1p": knots{-1}, "acosh": knots{1}, "asin": knots{-1, 1}, "acos": knots{-1, 1}, "atanh": knots{-1, 1},
		"gamma": integers{0}, "lgamma": integers{0},
	}
)

// levels returns the values of its first argument at which c switches, or nil.
func (c *cell) levels() levels {
	switch {
	case c.op == nil:
		return nil
	case c.op.series != nil:
		return c.op.series.times
	case c.op.jumps == atIntegers:
		return whole
	case c.op.jumps == atZero:
		return zero
	case c.op == opPow:
		if p := c.args[1]; !p.constant() || p.value < 0 || p.value != math.Trunc(p.value) {
			return zero
		}
	}
	return levelsByName[c.op.name]
}

// guard returns the cell whose passing through certain levels makes c switch.
func (g *graph) guard(c *cell) (*cell, levels) {
	switch {
	case c.op.most == unlimited:
		return g.apply(opSub, c.args[0], c.args[1]), zero
	case c.op.name == "hypot":
		return g.apply(opAdd, g.apply(opMul, c.args[0], c.args[0]), g.apply(opMul, c.args[1], c.args[1])), zero
	case c.op.name == "tan":
		return g.apply(functions["cos"], c.args[0]), zero
	case c.op == opDiv:
		return c.args[1], zero
	}
	return c.args[0], c.levels()
}

func meet(l levels, a Interval) bool {
	first, last := l.within(a)
	return first <= last
}
