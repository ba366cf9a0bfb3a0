package space

import (
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/cubature"
	"example.com/subdiff/internal/numerics/discrete"
)

// Oscillation returns, for each cell, the L2 distance of f(t, ·) from the cell's polynomials. Where the
// quadrature points miss most of a switch or a narrow feature, missed has ∫|f − what they see of it|.
// Both are nil if there are no elements. The formula has no state.
func (s *Space) Oscillation(f *formula.Func, t formula.Time) (oscillation, missed []float64, err error) {
	cells := cubature.Of(&s.Operator)
	if cells == nil {
		return nil, nil, nil
	}
	samples := make([]float64, len(s.Quadrature.X))
	if err := f.On(s.Quadrature.X, s.Quadrature.Y).At(samples, t); err != nil {
		return nil, nil, err
	}
	return cells.Oscillation(samples, f, t)
}

// careful returns the cells over which data are to be integrated accurately, or nil.
func (s *Space) careful() *cubature.Cells {
	if !s.Careful {
		return nil
	}
	return cubature.Of(&s.Operator)
}

// A field is a formula at some points. If these are the quadrature points of cells, its samples are corrected.
type field struct {
	f      *formula.Func
	values *formula.Field
	cells  *cubature.Cells
}

// fieldOf returns nil for a formula that is nil.
func fieldOf(f *formula.Func, at discrete.Points, cells *cubature.Cells) *field {
	if f == nil {
		return nil
	}
	if !f.Uses("x") && !f.Uses("y") {
		cells = nil
	}
	return &field{f, f.On(at.X, at.Y), cells}
}

func (g *field) At(samples []float64, t formula.Time) error {
	if err := g.values.At(samples, t); err != nil || g.cells == nil {
		return err
	}
	return g.cells.Correct(samples, g.f, t)
}
