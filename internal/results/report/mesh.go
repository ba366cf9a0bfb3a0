package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk/artifact"
)

// mesh draws the mesh in space of a stage's operator, with as many named boundaries to a figure as there are styles.
func (s *sheet) mesh(stage string, operator *artifact.Reader) error {
	g, err := artifact.GridOf(operator)
	if err != nil || g.Cells() == 0 {
		return err
	}
	widths := cellWidths(g)
	name, caption := "mesh-"+stage, fmt.Sprintf("The mesh in space: %s, from %.2g to %.2g wide.", summary.Count(g.Cells(), "cell"), slices.Min(widths), slices.Max(widths))
	if g.Dimension() == 1 {
		plates := s.chart(view{name: name, caption: caption, x: spaceAxis, y: figure.Axis{Label: figure.Math("cell width $h$"), Log: true}, curves: intervalCurves(g, widths)})
		// Even cells need no picture.
		if slices.Max(widths) > 1.01*slices.Min(widths) {
			s.place(checks, plates[0])
		}
		return nil
	}
	if names := artifact.Unknowns(operator); names != nil {
		if operator, err = artifact.Part(operator, names[0]); err != nil {
			return err
		}
	}
	op, err := artifact.ReadAnyOperator(operator)
	if err != nil {
		return err
	}
	if len(op.Cells.Nodes) != op.Cells.Size*g.Cells() || op.Cells.Size == 0 {
		return fmt.Errorf("its cells are not the %d of its grid", g.Cells())
	}
	m := widthMap(newRaster(op, 900), widths)
	if len(g.Boundaries) > maxBoundaries {
		s.omit(fmt.Sprintf("Only the first %d boundaries of a mesh are drawn.", maxBoundaries))
	}
	boundaries := g.Boundaries[:min(len(g.Boundaries), maxBoundaries)]
	for first := 0; first == 0 || first < len(boundaries); first += figure.Styles {
		m.Curves = nil
		for i, b := range boundaries[first:min(first+figure.Styles, len(boundaries))] {
			curve := outline(g, b.Members, math.Hypot(m.X.Max-m.X.Min, m.Y.Max-m.Y.Min)/1000)
			// Blue and green come last, as they are the hardest to see beside the map.
			curve.Label, curve.Style = summary.Line(b.Names[0]), [figure.Styles]int{1, 3, 4, 5, 0, 2}[i]
			m.Curves = append(m.Curves, curve)
		}
		s.place(checks, s.add(s.prefix+name, caption+" Edges are drawn where there is room.", m))
	}
	return nil
}

// cellWidths returns the longest edge of each cell.
func cellWidths(g artifact.Grid) (widths []float64) {
	for c := range slices.Chunk(g.Corners, g.Dimension()+1) {
		width := 0.0
		for i, a := range c {
			b, dy := c[(i+1)%len(c)], 0.0
			if g.Points.Y != nil {
				dy = g.Points.Y[b] - g.Points.Y[a]
			}
			width = max(width, math.Hypot(g.Points.X[b]-g.Points.X[a], dy))
		}
		widths = append(widths, width)
	}
	return widths
}

// intervalCurves returns the widths against x, and a point on that curve for each boundary.
func intervalCurves(g artifact.Grid, widths []float64) []curve {
	x := g.Points.X
	trace := figure.Trace{End: x[len(widths)] - x[0]}
	for e, h := range widths {
		trace.Add(x[e]-x[0], h)
		trace.Add(x[e+1]-x[0], h)
	}
	curves := []curve{{Series: series("", &trace)}}
	floats.AddConst(x[0], curves[0].X)
	for _, b := range g.Boundaries[:min(len(g.Boundaries), figure.Styles-1)] {
		points := figure.Series{Label: summary.Line(b.Names[0]), Scatter: true}
		for facet := range slices.Chunk(b.Members, 2) {
			points.X, points.Y = append(points.X, x[facet[0]]), append(points.Y, widths[min(int(facet[0]), len(widths)-1)])
		}
		curves = append(curves, curve{Series: points})
	}
	return curves
}

// widthMap colours each cell by its width, and leaves white the edges of those that have room for them.
func widthMap(r *raster, widths []float64) figure.Map {
	roomy := 14 * max((r.x.Max-r.x.Min)/float64(r.columns), (r.y.Max-r.y.Min)/float64(len(r.pixels)/r.columns))
	m := planeMap(r, figure.Math("log_{10} of cell width"))
	m.Scale, m.Values = figure.Range{Min: math.Log10(slices.Min(widths)), Max: math.Log10(slices.Max(widths))}, make([]float64, len(r.pixels))
	// The palest colour would hide the edges.
	span := max(m.Scale.Max-m.Scale.Min, 0.5)
	m.Scale = figure.Range{Min: m.Scale.Max - span, Max: m.Scale.Max + span/3}
	for i, p := range r.pixels {
		parts := func(j int) bool {
			other := r.pixels[j]
			return other.cell != p.cell && other.cell != nil && max(widths[p.index], widths[other.index]) >= roomy
		}
		if p.cell == nil || i%r.columns > 0 && parts(i-1) || i >= r.columns && parts(i-r.columns) {
			m.Values[i] = math.NaN()
		} else {
			m.Values[i] = math.Log10(widths[p.index])
		}
	}
	return m
}

// outline joins edges, given by their vertices, into lines. It drops points that are less than a distance apart.
func outline(g artifact.Grid, edges []int64, apart float64) (curve figure.Series) {
	middles, next := map[[2]int64]int{}, map[int64][]int64{}
	for i := range len(g.Curved) / 2 {
		a, b := g.Curved[2*i], g.Curved[2*i+1]
		middles[[2]int64{a, b}], middles[[2]int64{b, a}] = i, i
	}
	for e := range slices.Chunk(edges, 2) {
		next[e[0]], next[e[1]] = append(next[e[0]], e[1]), append(next[e[1]], e[0])
	}
	add := func(x, y float64, always bool) {
		if last := len(curve.X) - 1; always || math.Hypot(x-curve.X[last], y-curve.Y[last]) >= apart {
			curve.X, curve.Y = append(curve.X, x), append(curve.Y, y)
		}
	}
	// Lines start at their ends if they have any, so that their dashes run through.
	starts := slices.DeleteFunc(slices.Clone(edges), func(v int64) bool { return len(next[v])%2 == 0 })
	x, y := g.Points.X, g.Points.Y
	for _, a := range append(starts, edges...) {
		if len(next[a]) == 0 {
			continue
		}
		for add(x[a], y[a], true); len(next[a]) > 0; {
			b := next[a][0]
			next[a] = next[a][1:]
			if k := slices.Index(next[b], a); k >= 0 {
				next[b] = slices.Delete(next[b], k, k+1)
			}
			i, curved := middles[[2]int64{a, b}]
			for s := 0.125; curved && s < 1; s += 0.125 {
				p, q, r := (1-s)*(1-2*s), 4*s*(1-s), s*(2*s-1)
				add(p*x[a]+q*g.Middles.X[i]+r*x[b], p*y[a]+q*g.Middles.Y[i]+r*y[b], false)
			}
			add(x[b], y[b], len(next[b]) == 0)
			a = b
		}
		add(math.NaN(), math.NaN(), true)
	}
	return curve
}

// errorParts draws, over a loop's iterations, the two parts of each estimate that counts the error in space.
func (s *sheet) errorParts(c record.Case) {
	for _, stage := range s.last.Stages {
		for _, m := range s.Report.Declared[stage.Plugin] {
			if m.Space == "" {
				continue
			}
			curves := []curve{{Series: figure.Series{Label: "in time", Marked: true, Open: true}}, {Series: figure.Series{Label: "in space (estimate)", Marked: true, Open: true}}}
			for i, it := range c.Iterations {
				if then := it.Stage(stage.Name); then != nil {
					time, space := parts(*then, m.Name, m.Space)
					for k, part := range []float64{time, space} {
						curves[k].X, curves[k].Y = append(curves[k].X, float64(i+1)), append(curves[k].Y, part)
					}
				}
			}
			if len(curves[1].Y) < 2 || slices.Max(curves[1].Y) <= 0 {
				continue
			}
			for _, pl := range s.chart(view{name: "parts", caption: "The two parts of the error over the iterations.",
				x: figure.Axis{Label: "iteration", Whole: true}, y: figure.Axis{Label: "error", Log: true}, curves: curves}) {
				if len(curves[1].Y) >= fewestIterations {
					s.place(checks, pl)
				}
			}
		}
	}
}
