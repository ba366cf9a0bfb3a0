package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A raster evaluates finite element functions at the centres of pixels, in rows
// from the top. An interval has one row.
type raster struct {
	x, y    figure.Range
	columns int
	cells   artifact.Cells
	pixels  []pixel
}

// A pixel lies in a cell, or in none if that is -1, at the reference coordinates a and b.
type pixel struct {
	cell int
	a, b float64
}

// newRaster returns a raster with side pixels along the longer side of the domain.
func newRaster(op artifact.Operator, side int) *raster {
	r := &raster{x: extent(op.Points.X), y: extent(op.Points.Y), columns: side, cells: op.Cells}
	rows, xs, ys := 1, op.Points.X, op.Points.Y
	if op.Dimension == 2 {
		ratio := min(max((r.y.Max-r.y.Min)/(r.x.Max-r.x.Min), 0.2), 5)
		if math.IsNaN(ratio) {
			ratio = 1
		}
		r.columns, rows = int(float64(side)/max(1, ratio)), int(float64(side)*min(1, ratio))
	}
	r.pixels = make([]pixel, r.columns*rows)
	for i := range r.pixels {
		r.pixels[i].cell = -1
	}
	// In these coordinates the centres of pixels are the integers.
	at := func(node int64) (x, y float64) {
		if op.Dimension == 2 {
			y = (r.y.Max-ys[node])/(r.y.Max-r.y.Min)*float64(rows) - 0.5
		}
		return (xs[node]-r.x.Min)/(r.x.Max-r.x.Min)*float64(r.columns) - 0.5, y
	}
	const slack = 1e-9
	for cell := range len(r.cells.Nodes) / r.cells.Size {
		nodes := r.cells.Nodes[cell*r.cells.Size:]
		x0, y0 := at(nodes[0])
		x1, y1 := at(nodes[1])
		x2, y2 := x0, 1.0 // an interval is the base of a triangle
		if op.Dimension == 2 {
			x2, y2 = at(nodes[2])
		}
		area := (x1-x0)*(y2-y0) - (x2-x0)*(y1-y0)
		for y := math.Ceil(min(y0, y1, y2) - slack); y <= min(max(y0, y1, y2)+slack, float64(rows-1)); y++ {
			for x := math.Ceil(min(x0, x1, x2) - slack); x <= max(x0, x1, x2)+slack; x++ {
				a, b := ((x-x0)*(y2-y0)-(x2-x0)*(y-y0))/area, ((x1-x0)*(y-y0)-(x-x0)*(y1-y0))/area
				if min(a, b, 1-a-b) >= -slack {
					r.pixels[int(y)*r.columns+int(x)] = pixel{cell, a, b}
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
	values, triangles := make([]float64, len(r.pixels)), r.y.Min <= r.y.Max
	for i, p := range r.pixels {
		if p.cell < 0 {
			values[i] = math.NaN()
			continue
		}
		var basis [6]float64
		switch a, b, c := p.a, p.b, 1-p.a-p.b; {
		case r.cells.Size == 2 || r.cells.Size == 3 && triangles:
			basis = [6]float64{c, a, b}
		case r.cells.Size == 3:
			basis = [6]float64{c * (2*c - 1), a * (2*a - 1), 4 * c * a}
		case r.cells.Size == 4:
			basis = [6]float64{c * (3*c - 1) * (3*c - 2) / 2, a * (3*a - 1) * (3*a - 2) / 2, 4.5 * c * a * (3*c - 1), 4.5 * c * a * (3*a - 1)}
		default:
			basis = [6]float64{c * (2*c - 1), a * (2*a - 1), b * (2*b - 1), 4 * c * a, 4 * a * b, 4 * b * c}
		}
		for k, node := range r.cells.Nodes[p.cell*r.cells.Size:][:r.cells.Size] {
			values[i] += basis[k] * u[node]
		}
	}
	return values
}
