package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a set of curves. Points that an axis cannot show, such as 0 on a
// logarithmic one, leave gaps.
type Chart struct {
	X, Y   Axis
	Series []Series
}

// Series is a curve.
type Series struct {
	// Label, if not empty, is the curve's entry in the legend.
	Label string
	X, Y  []float64
	// Error, if not nil, has for each point the distance from it to the ends of its error bar.
	Error []float64
	// Style, from 0, chooses the colour, and the symbol or else the dashes.
	Style int
	// Shape, from 1, chooses the symbol or the dashes in the place of Style.
	Shape int
	// Shade, in (0, 1], takes the colour from the scale of a [Map] instead, for curves that have an order.
	Shade float64
	// Scatter draws a symbol at every point, and no line.
	Scatter bool
	// Marked curves have a symbol at each point, as far as there is room.
	Marked bool
	// Sparse curves have their symbols far apart, so that the line shows between them.
	Sparse bool
	// Open curves are dashed and have hollow symbols.
	Open bool
	// Guide makes the curve a thin grey line.
	Guide bool

	bold bool
}

const (
	// Styles is the number of styles that differ even in grey.
	Styles = 6
	// Colours is the number of those that differ in colour. The style with this number is grey.
	Colours = 10
)

// The first seven colours are Okabe and Ito's, which the colour-blind can tell apart.
var (
	colours = [Colours + 1]color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {0, 0, 0, 255}, {204, 121, 167, 255}, {230, 159, 0, 255},
		{86, 180, 233, 255}, {136, 34, 85, 255}, {153, 153, 51, 255}, {51, 34, 136, 255}, {140, 140, 140, 255},
	}
	dashes = [Styles][]vg.Length{nil, {5, 2}, {1.2, 1.8}, {6, 2, 1.2, 2}, {10, 3}, {6, 2, 1.2, 2, 1.2, 2}}
	// A symbol is a regular polygon, turned by a part of a full turn.
	symbols = [Styles]struct{ corners, turn, radius float64 }{{16, 0, 2.4}, {4, 0.125, 3}, {3, 0.25, 3.3}, {4, 0, 3}, {3, 0.75, 3.3}, {3, 0, 3.3}}
)

func (s Series) colour() color.Color {
	if s.Shade > 0 {
		return palette()[int(s.Shade*0.85*shades)] // The lightest would be faint on white.
	}
	return colours[s.Style%len(colours)]
}

func (s Series) shape() int { return (cmp.Or(s.Shape, s.Style+1) - 1) % Styles }

// bar returns the ends of the error bar of a point.
func (s Series) bar(i int) (low, high float64) { return s.Y[i] - s.Error[i], s.Y[i] + s.Error[i] }

func (s Series) line() draw.LineStyle {
	line := draw.LineStyle{Color: s.colour(), Width: 1.1, Dashes: dashes[s.shape()]}
	switch {
	case s.bold:
		line.Width = 2
	case s.Guide:
		line.Color, line.Width = color.Gray{90}, 0.6
	case s.Marked && s.Open:
		line.Dashes = dashes[1]
	case s.Marked:
		line.Dashes = nil
	}
	return line
}

func (s Series) mark(c draw.Canvas, at vg.Point) {
	symbol := symbols[s.shape()]
	var path vg.Path
	for k := range int(symbol.corners) {
		y, x := math.Sincos(2 * math.Pi * (symbol.turn + float64(k)/symbol.corners))
		path.Line(at.Add(vg.Point{X: vg.Length(x * symbol.radius), Y: vg.Length(y * symbol.radius)}))
	}
	path[0].Type = vg.MoveComp
	path.Close()
	edge := draw.LineStyle{Color: s.colour(), Width: 0.7}
	if c.SetColor(edge.Color); s.Open {
		c.SetColor(color.White)
	}
	c.Fill(path)
	c.SetLineStyle(edge)
	c.Stroke(path)
}

// ranges returns the coordinates that the curves take.
func (ch Chart) ranges() (x, y Range) {
	x, y = Empty(), Empty()
	for _, s := range ch.Series {
		for i := range s.X {
			u, v := ch.X.place(s.X[i]), ch.Y.place(s.Y[i])
			if x.Include(u); finite(u) {
				y.Include(v)
			}
			if s.Error != nil && finite(u) && finite(v) {
				low, high := s.bar(i)
				y.Include(ch.Y.place(low))
				y.Include(ch.Y.place(high))
			}
		}
	}
	return x, y
}

// Blank reports whether the chart has no point to show.
func (ch Chart) Blank() bool {
	_, y := ch.ranges()
	return y.Min > y.Max
}

// The legend's sample of a curve, the space around it, and the distance of its rows.
const sample, gap, leading vg.Length = 24, 5, 14

// A legendRow is a row of the legend, in columns of one width.
type legendRow struct {
	entries []Series
	columns int
	column  vg.Length
}

// legend returns the rows of the labelled curves, and then those of the guides.
func (ch Chart) legend() (rows []legendRow) {
	const room = width - 2*margin
	for _, guides := range []bool{false, true} {
		entries := slices.DeleteFunc(slices.Clone(ch.Series), func(s Series) bool { return s.Label == "" || s.Guide != guides })
		if len(entries) == 0 {
			continue
		}
		var column vg.Length
		for i := range entries {
			entries[i].Label = shorten(entries[i].Label, room-sample-3*gap)
			_, w := layOut(entries[i].Label, fontSize)
			column = max(column, w+sample+3*gap)
		}
		// The entries are spread evenly over the fewest rows.
		count := (len(entries)-1)/max(1, int(room/column)) + 1
		columns := (len(entries)-1)/count + 1
		for some := range slices.Chunk(entries, columns) {
			rows = append(rows, legendRow{some, columns, column})
		}
	}
	return rows
}

func (ch Chart) size() (w, h vg.Length) { return width, height + leading*vg.Length(len(ch.legend())) }

func (ch Chart) draw(c draw.Canvas, l lettering) {
	x, y := ch.ranges()
	p := axes(ch.X, ch.Y, x.padded(0.03), y.padded(0.05), l)
	_, h := ch.size()
	inside := frame(p, draw.Crop(c, 0, 0, 0, height-h-5), func(c draw.Canvas) {
		grid := draw.LineStyle{Color: color.Gray{228}, Width: 0.4}
		for _, t := range p.X.Tick.Marker.Ticks(0, 0) {
			if at := c.X(p.X.Norm(t.Value)); !t.IsMinor() {
				c.StrokeLine2(grid, at, c.Min.Y, at, c.Max.Y)
			}
		}
		for _, t := range p.Y.Tick.Marker.Ticks(0, 0) {
			if at := c.Y(p.Y.Norm(t.Value)); !t.IsMinor() {
				c.StrokeLine2(grid, c.Min.X, at, c.Max.X, at)
			}
		}
		for _, s := range ch.layers() {
			ch.drawBars(s, p, c)
			s.draw(c, ch.pieces(s, p, c))
		}
	})
	ch.drawLegend(c, inside, l)
}

// layers returns the curves from the bottom up. The first line lies under the later ones, whose
// dashes let it show where they coincide. Symbols come above, with the first curve's on top.
func (ch Chart) layers() []Series {
	var lines, marked []Series
	for _, s := range ch.Series {
		if s.Marked || s.Scatter {
			marked = slices.Insert(marked, 0, s)
		} else {
			lines = append(lines, s)
		}
	}
	return append(lines, marked...)
}

// drawBars draws a curve's error bars. One that reaches 0 on a logarithmic axis runs to the frame.
func (ch Chart) drawBars(s Series, p *plot.Plot, c draw.Canvas) {
	const serif = 1.5
	line := draw.LineStyle{Color: s.colour(), Width: 0.5}
	for i, e := range s.Error {
		u := ch.X.place(s.X[i])
		if !finite(u) || !finite(ch.Y.place(s.Y[i])) || !finite(e) || e <= 0 {
			continue
		}
		low, high := s.bar(i)
		x, ends := c.X(p.X.Norm(u)), [2]vg.Length{c.Min.Y, c.Max.Y}
		for k, v := range [2]float64{ch.Y.place(low), ch.Y.place(high)} {
			if finite(v) {
				ends[k] = c.Y(p.Y.Norm(v))
				c.StrokeLine2(line, x-serif, ends[k], x+serif, ends[k])
			}
		}
		c.StrokeLine2(line, x, ends[0], x, ends[1])
	}
}

// pieces returns the parts of a curve between its gaps.
func (ch Chart) pieces(s Series, p *plot.Plot, c draw.Canvas) [][]vg.Point {
	pieces := [][]vg.Point{nil}
	for i := range s.X {
		last := &pieces[len(pieces)-1]
		if u, v := ch.X.place(s.X[i]), ch.Y.place(s.Y[i]); finite(u) && finite(v) {
			*last = append(*last, point(p, c, u, v))
		} else if *last != nil {
			pieces = append(pieces, nil)
		}
	}
	return pieces
}

// drawLegend draws the legend at the top of c, above an area.
func (ch Chart) drawLegend(c, inside draw.Canvas, l lettering) {
	for k, row := range ch.legend() {
		total := vg.Length(row.columns)*row.column - 2*gap
		left := min(inside.Center().X-total/2, c.Max.X-total)
		for i, s := range row.entries {
			at := vg.Point{X: left + vg.Length(i)*row.column, Y: c.Max.Y - leading*(vg.Length(k)+0.4)}
			if !s.Scatter {
				c.StrokeLine2(s.line(), at.X, at.Y, at.X+sample, at.Y)
			}
			if s.Marked || s.Scatter {
				s.mark(c, at.Add(vg.Point{X: sample / 2}))
			}
			c.FillText(l.style(text.XLeft, text.YCenter), at.Add(vg.Point{X: sample + gap}), s.Label)
		}
	}
}

func (s Series) draw(c draw.Canvas, pieces [][]vg.Point) {
	apart := vg.Length(7)
	if s.Sparse {
		apart = 36
	}
	for _, piece := range pieces {
		if len(piece) > 1 && !s.Scatter {
			c.StrokeLines(s.line(), piece)
		}
		var last vg.Point
		for i, at := range piece {
			if d := at.Sub(last); s.Scatter || (s.Marked || len(piece) == 1) && (i == 0 || i == len(piece)-1 || d.Dot(d) > apart*apart) {
				s.mark(c, at)
				last = at
			}
		}
	}
}
