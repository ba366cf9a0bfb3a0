package artifact

import (
	"errors"
	"strings"
	"testing"
)

var (
	sampleGrid = Grid{
		Points: Points{X: []float64{0, 1, 1, 0}, Y: []float64{0, 0, 1, 1}}, Corners: []int64{2, 0, 1, 0, 2, 3}, Bisected: true,
		Regions:    []Group{{[]string{"clay", "7"}, []int64{1}}},
		Boundaries: []Group{{Names: []string{"none"}}, {[]string{"walls"}, []int64{0, 1, 2, 3}}},
		Curved:     []int64{0, 1}, Middles: Points{X: []float64{0.5}, Y: []float64{-0.125}}, Periodic: []int64{0, 3, 1, 2},
	}
	sampleIntervals = Grid{Adapt: true, Points: Points{X: []float64{0, 1, 3}}, Corners: []int64{0, 1, 1, 2}, Pinned: []int64{1}}
	lineOperator    = Operator{Mass: sampleMass, Stiffness: sampleMass, Dimension: 1, Quadrature: sampleSampling, Points: sampleSampling.Points}
)

// wholeOperator is an operator with its attachments.
type wholeOperator struct {
	Operator
	grid   Grid
	richer any
}

func (op wholeOperator) Write(w *Writer) error {
	return errors.Join(op.grid.Write(Attach(w, "grid")), op.richer.(writable).Write(Attach(w, "richer")), op.Operator.Write(w))
}

func decodeAttached(r *Reader) (op wholeOperator, _ error) {
	var failed [3]error
	op.Operator, failed[0] = ReadOperator(r)
	op.grid, failed[1] = GridOf(r)
	op.richer, failed[2] = decodeSystem("operator", Richer(r))
	return op, errors.Join(failed[:]...)
}

func TestMalformedGridsAreRefused(t *testing.T) {
	edited := func(g Grid, edit func(*Grid)) Grid {
		edit(&g)
		return g
	}
	for want, v := range map[string]writable{
		`"corners" has an entry outside`: edited(sampleGrid, func(g *Grid) { g.Corners = []int64{0, 1, 4} }),
		"triangle 1 has no area":         edited(sampleGrid, func(g *Grid) { g.Corners = []int64{0, 1, 2, 0, 2, 2} }),
		`"regions" has an entry outside`: edited(sampleGrid, func(g *Grid) { g.Corners = g.Corners[:3] }),
		"has no name":                    edited(sampleGrid, func(g *Grid) { g.Regions = []Group{{}} }),
		`"curved.x" is missing`:          edited(sampleGrid, func(g *Grid) { g.Middles = Points{} }),
		"x must increase":                edited(sampleIntervals, func(g *Grid) { g.Points.X = []float64{0, 1, 1} }),
		"attachment grid":                wholeOperator{lineOperator, edited(sampleIntervals, func(g *Grid) { g.Pinned = []int64{3} }), lineOperator},
		"the first must be positive":     Indicators{Value: []float64{1}},
		"the limit is 30":                Levels{Value: []float64{31}},
	} {
		if err := Verify(encode(t, v).Reader(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
