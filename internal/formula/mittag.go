package formula

import "example.com/subdiff/internal/numerics/mittag"

// opVaryingML is the Mittag-Leffler function with parameters that are not constant.
var opVaryingML = call("ml", 3, 3, func(dst, a, b, z []float64) {
	for i := range dst {
		dst[i] = mittag.E(a[i], b[i], z[i])
	}
})

// mittagLeffler returns the cell for ml(a, z) or ml(a, b, z).
func (g *graph) mittagLeffler(args []*cell) *cell {
	a, b, z := args[0], g.number(1), args[len(args)-1]
	if len(args) == 3 {
		b = args[1]
	}
	if !a.constant() || !b.constant() || z.constant() {
		return g.apply(opVaryingML, a, b, z)
	}
	key := [2]float64{a.value, b.value}
	op := g.ml[key]
	if op == nil {
		op = unary("ml", mittag.New(a.value, b.value).At)
		op.order, op.shift = a.value, b.value
		g.ml[key] = op
	}
	return g.apply(op, z)
}

// mittagLefflerSlope returns the derivative of E_{a,b}, which is
// (E_{a,a+b−1} + (1 − b) E_{a,a+b})/a, or nil if those are beyond the range of ml.
func mittagLefflerSlope(a, b float64) func(float64) float64 {
	if a+b <= 1 || a+b > 100 {
		return nil
	}
	first, second := mittag.New(a, a+(b-1)), mittag.New(a, a+b)
	return func(z float64) float64 {
		if b == 1 {
			return first.At(z) / a
		}
		return (first.At(z) + (1-b)*second.At(z)) / a
	}
}
