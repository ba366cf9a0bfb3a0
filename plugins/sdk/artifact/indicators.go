package artifact

import (
	"fmt"
	"slices"
)

// Indicators says which cells of a grid cause the error in space.
type Indicators struct {
	// Value has an entry for each cell, or none. The root of the sum of their
	// squares is the error in space, in units of the allowed total error.
	Value []float64
	// Order is the power of the cells' width with which that root falls, where the solution is smooth.
	Order float64
}

type indicatorsHeader struct {
	Order float64 `json:"order"`
}

// Write stores the indicators.
func (in Indicators) Write(w *Writer) error {
	Put(w, "value", in.Value)
	return w.Seal(TypeIndicators, indicatorsHeader{in.Order})
}

// ReadIndicators reads indicators.
func ReadIndicators(r *Reader) (in Indicators, err error) {
	var h indicatorsHeader
	if err := r.expect(TypeIndicators, &h); err != nil {
		return in, err
	}
	in.Order = h.Order
	if in.Value, err = Load[float64](r, "value", -1); len(in.Value) > 0 && (in.Order <= 0 || slices.Min(in.Value) < 0) {
		err = fmt.Errorf("indicators: the order is %g and the least value %g; the first must be positive, and the second not negative", in.Order, slices.Min(in.Value))
	}
	return in, err
}

// Levels says how often to bisect each cell of a grid. Two bisections halve a triangle's width.
type Levels struct {
	// Value has an entry of at most 30 for each cell, or none if no cell is to be refined. It is
	// rounded up. A refiner that cannot afford them all lowers every entry by the same amount.
	Value []float64
}

const maxLevel = 30

type levelsHeader struct {
	Cells int `json:"cells"`
}

// Write stores the levels.
func (l Levels) Write(w *Writer) error {
	Put(w, "value", l.Value)
	return w.Seal(TypeLevels, levelsHeader{len(l.Value)})
}

// ReadLevels reads levels.
func ReadLevels(r *Reader) (l Levels, err error) {
	var h levelsHeader
	if err := r.expect(TypeLevels, &h); err != nil {
		return l, err
	}
	if l.Value, err = Load[float64](r, "value", h.Cells); len(l.Value) > 0 && slices.Max(l.Value) > maxLevel {
		err = fmt.Errorf("levels: a cell is to be bisected %g times; the limit is %d", slices.Max(l.Value), maxLevel)
	}
	return l, err
}
