package figure

import (
	"image"
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Map shows a function of two variables in colour, with a colour bar.
type Map struct {
	XLabel, YLabel, Label string
	X, Y                  Range
	// Values has rows of Columns pixels, from the top. NaN is left white.
	Values  []float64
	Columns int
	// Scale is the range of the colour bar.
	Scale Range
	// Equal gives both axes the same unit, unless one is over 5 times as long as the other.
	Equal bool
	// Marks, in increasing order, are the x of strokes above the map, where they hide none of it.
	Marks []float64
	// Curves lie over the map, and have a legend above it.
	Curves []Series
}

// overlay returns the chart of the curves.
func (m Map) overlay() (ch Chart) {
	for _, s := range m.Curves {
		s.bold = true
		ch.Series = append(ch.Series, s)
	}
	return ch
}

const shades = 255

// palette runs through the hues of viridis with evenly rising lightness, so that
// it keeps its order in grey. White follows the shades.
var palette = sync.OnceValue(func() color.Palette {
	scale, err := moreland.NewLuminance([]color.Color{
		color.RGBA{68, 1, 84, 255}, color.RGBA{71, 45, 123, 255}, color.RGBA{59, 82, 139, 255},
		color.RGBA{44, 114, 142, 255}, color.RGBA{33, 145, 140, 255}, color.RGBA{40, 174, 128, 255},
		color.RGBA{94, 201, 98, 255}, color.RGBA{173, 220, 48, 255}, color.RGBA{253, 231, 37, 255},
	})
	if err != nil {
		panic(err) // the lightness of these colours rises
	}
	var p color.Palette
	for _, c := range scale.Palette(shades).Colors() {
		p = append(p, color.RGBAModel.Convert(c))
	}
	return append(p, color.White)
})

// Image returns the coloured pixels, without axes.
func (m Map) Image() image.Image {
	img := image.NewPaletted(image.Rect(0, 0, m.Columns, len(m.Values)/m.Columns), palette())
	scale := m.Scale.padded(0)
	for i, v := range m.Values {
		if img.Pix[i] = shades; !math.IsNaN(v) {
			img.Pix[i] = uint8(min(max((v-scale.Min)/(scale.Max-scale.Min)*shades, 0), shades-1))
		}
	}
	return img
}

// The colour bar's width, and the room for the left and the lower axis.
const barWidth, leftRoom, lowerRoom vg.Length = 10, 40, 32

// shortestBar leaves room for a label beside a flat domain.
const shortestBar vg.Length = 70

// barRoom returns the width of the colour bar with its ticks and label.
func (m Map) barRoom() (room vg.Length) {
	for _, t := range linearTicks(m.Scale.padded(0), 7) {
		_, w := layOut(t.Label, fontSize)
		room = max(room, w)
	}
	return room + barWidth + 32
}

// aspect returns the height of the coloured area over its width, and whether that is to scale.
func (m Map) aspect() (vg.Length, bool) {
	ratio := (m.Y.Max - m.Y.Min) / (m.X.Max - m.X.Min)
	if !m.Equal || !finite(ratio) {
		return 0.75, false
	}
	return vg.Length(min(max(ratio, 0.2), 5)), true
}

func (m Map) size() (w, h vg.Length) {
	aspect, _ := m.aspect()
	beside := 2*margin + leftRoom + m.barRoom()
	h = min(max((width-beside)*aspect, 80), 300)
	w, h = min(width, beside+max(h/aspect, 80)), h+2*margin+lowerRoom+6
	if rows := len(m.overlay().legend()); rows > 0 {
		return width, h + leading*vg.Length(rows)
	}
	return w, h
}

func (m Map) draw(c draw.Canvas, l lettering) {
	over, pad := m.overlay(), 0.0
	if m.Curves != nil {
		pad = 0.03 // The frame would hide a curve along it.
	}
	xs, ys := m.X.padded(pad), m.Y.padded(pad)
	p := axes(Axis{Label: m.XLabel}, Axis{Label: m.YLabel}, xs, ys, l)
	area := draw.Crop(c, 0, -m.barRoom(), 0, -6-leading*vg.Length(len(over.legend())))
	if aspect, equal := m.aspect(); equal {
		// Fewer ticks suit a short side.
		Axis{Label: m.XLabel}.apply(&p.X, xs, max(2.5, across(m.X)/max(1, float64(aspect))), l)
		Axis{Label: m.YLabel}.apply(&p.Y, ys, max(2.5, 6*min(1, float64(aspect))), l)
		// The room of the labels depends a little on the size, so the fit is repeated.
		for range 3 {
			have := p.DataCanvas(area).Size()
			area = draw.Crop(area, 0, min(0, have.Y/aspect-have.X), 0, min(0, have.X*aspect-have.Y))
		}
	}
	inside := frame(p, area, func(c draw.Canvas) {
		border := c.Size().Scale(vg.Length(pad / (1 + 2*pad)))
		c.DrawImage(vg.Rectangle{Min: c.Min.Add(border), Max: c.Max.Sub(border)}, m.Image())
		for _, s := range over.Series {
			s.draw(c, over.pieces(s, p, c))
		}
		m.drawMarks(p, c)
	})
	m.drawBar(c, inside, l)
	over.drawLegend(c, c, l)
}

// drawMarks draws the marks, as far as they can be told apart.
func (m Map) drawMarks(p *plot.Plot, c draw.Canvas) {
	line, last := draw.LineStyle{Color: color.Black, Width: 0.25}, vg.Length(math.Inf(-1))
	for _, mark := range m.Marks {
		if x := c.X(p.X.Norm(mark)); x-last >= line.Width {
			c.StrokeLine2(line, x, c.Max.Y, x, c.Max.Y+8)
			last = x
		}
	}
}

// drawBar draws the colour bar to the right of an area.
func (m Map) drawBar(c, inside draw.Canvas, l lettering) {
	bar := inside
	bar.Min.Y = max(c.Min.Y+margin, min(bar.Min.Y, bar.Max.Y-shortestBar))
	bar.Min.X, bar.Max.X = inside.Max.X+10, inside.Max.X+10+barWidth
	ramp := image.NewPaletted(image.Rect(0, 0, 16, shades), palette())
	for i := range ramp.Pix {
		ramp.Pix[i] = uint8(shades - 1 - i/ramp.Stride)
	}
	c.DrawImage(bar.Rectangle, ramp)
	box(bar)
	scale := m.Scale.padded(0)
	for _, t := range linearTicks(scale, min(7, max(2.5, float64(bar.Size().Y/20)))) {
		y := bar.Y((t.Value - scale.Min) / (scale.Max - scale.Min))
		c.StrokeLine2(rule, bar.Max.X, y, bar.Max.X+3, y)
		c.FillText(l.style(text.XLeft, text.YCenter), vg.Point{X: bar.Max.X + 5, Y: y}, t.Label)
	}
	label := l.style(text.XCenter, text.YBottom)
	label.Rotation = math.Pi / 2
	c.FillText(label, vg.Point{X: inside.Max.X + m.barRoom(), Y: bar.Center().Y}, shorten(m.Label, bar.Size().Y+2*margin))
}
