// Package formula parses and evaluates the formulas of a study: functions of
// time t and position x, y, and conditions on named numbers.
//
// [Parse] gives an [Expr], a syntax tree with a canonical text. [Expr.Bind]
// turns it into a [Func], a graph of cells in which constants are folded,
// equal subexpressions are one cell, and every subexpression that is affine in
// t is a single cell that keeps the full accuracy of a two-part [Time]. A Func
// is evaluated a strip of values at a time: over many times by [Func.Over], or
// over many points by a [Field]. Each value depends on its own time and point
// alone, so results do not depend on how they are batched.
//
// [Func.Landmarks] runs the same program on intervals, to find where a formula
// switches and where it varies quickly. Where that search is incomplete, a [Range]
// encloses what samples may miss. A [Snapshot] finds the same in space, at one time.
//
// A formula may also have state variables, such as the solution u. [Field.With]
// takes their values, [Func.Derivative] differentiates by one of them, and
// [Slopes] encloses the difference quotients in one of them.
//
// The language is described in docs/formulas.md.
package formula
