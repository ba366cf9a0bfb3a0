package formula

import "math"

// mittagLeffler returns the cell for ml, which is undefined without a numerical backend.
func (g *graph) mittagLeffler([]*cell) *cell { return g.number(math.NaN()) }
