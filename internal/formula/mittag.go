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
		op.order = a.value
		g.ml[key] = op
	}
	return g.apply(op, z)
}
