package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A raster evaluates finite element functions at the centres of pixels, in rows
// from the top. An interval has one row.
type raster struct {
	x, y    figure.Range
	columns int
	pixels  []pixel
}

// A pixel lies in a cell, at a place of the unit cell, unless the cell is nil.
type pixel struct {
	cell *field.Cell
	at   field.Place
	// index is the cell's number.
	index int
}

// newRaster returns a raster with side pixels along the longer side of the domain.
func newRaster(op artifact.Operator, side int) *raster {
	points := op.Points
	if op.Cells.Places.X != nil {
		points = op.Cells.Places
	}
	r, rows := &raster{x: extent(points.X), y: extent(points.Y), columns: side}, 1
	if op.Dimension == 2 {
		ratio := min(max((r.y.Max-r.y.Min)/(r.x.Max-r.x.Min), 0.2), 5)
		if math.IsNaN(ratio) {
			ratio = 1
		}
		r.columns, rows = int(float64(side)/max(1, ratio)), int(float64(side)*min(1, ratio))
	}
	r.pixels = make([]pixel, r.columns*rows)
	left, top, width, height := r.x.Min, 0.5, (r.x.Max-r.x.Min)/float64(r.columns), 1.0
	if op.Dimension == 2 {
		top, height = r.y.Max, (r.y.Max-r.y.Min)/float64(rows)
	}
	const slack = 1e-9
	index := -1
	for c := range field.Cells(op) {
		index++
		for low, high := range c.Cover {
			// In these coordinates the centres of pixels are the integers.
			x0, x1, y0, y1 := (low[0]-left)/width-0.5, (high[0]-left)/width-0.5, (top-high[1])/height-0.5, (top-low[1])/height-0.5
			for y := max(0, math.Ceil(y0-slack)); y <= min(y1+slack, float64(rows-1)); y++ {
				for x := max(0, math.Ceil(x0-slack)); x <= min(x1+slack, float64(r.columns-1)); x++ {
					p := &r.pixels[int(y)*r.columns+int(x)]
					if p.cell != nil {
						continue
					}
					if at, depth := c.Local(field.Place{left + (x+0.5)*width, top - (y+0.5)*height}); depth >= -slack {
						*p = pixel{&c, at, index}
					}
				}
			}
		}
	}
	return r
}

// joined returns the intervals between neighbouring points of a line. There are
// none if two points coincide, since the values there are not one function's.
func joined(x []float64) artifact.Cells {
	sorted, order := slices.Clone(x), make([]int, len(x))
	floats.Argsort(sorted, order)
	var cells artifact.Cells
	for i := 1; i < len(x); i++ {
		if sorted[i-1] == sorted[i] {
			return artifact.Cells{}
		}
		cells.Size, cells.Nodes = 2, append(cells.Nodes, int64(order[i-1]), int64(order[i]))
	}
	return cells
}

func extent(values []float64) figure.Range {
	r := figure.Empty()
	for _, v := range values {
		r.Include(v)
	}
	return r
}

// values returns the function with the nodal values u, and NaN outside the domain.
func (r *raster) values(u []float64) []float64 {
	values := make([]float64, len(r.pixels))
	for i, p := range r.pixels {
		if values[i] = math.NaN(); p.cell != nil {
			values[i] = p.cell.Value(u, p.at)
		}
	}
	return values
}
