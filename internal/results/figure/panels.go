package figure

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panels shows several functions on the same domain, without axes and with one colour bar.
type Panels struct {
	// Map has all but the Values.
	Map Map
	// Titles and Values have an entry for each panel.
	Titles []string
	Values [][]float64
}

// The room for a panel's title, and between panels.
const titleRoom, gutter vg.Length = 16, 6

// layout returns the number of columns and rows, and the size of a panel.
func (p Panels) layout() (columns, rows int, panel vg.Point) {
	aspect, _ := p.Map.aspect()
	if columns = 3; aspect < 0.6 {
		columns = 2
	}
	room := width - 2*margin - p.Map.barRoom() + gutter
	for _, title := range p.Titles {
		if _, w := layOut(title, fontSize); w > room/3-gutter {
			columns = 2
		}
	}
	if len(p.Values) == 2 || len(p.Values) == 4 {
		columns = 2
	}
	panel.X = room/vg.Length(columns) - gutter
	panel.Y = panel.X * aspect
	return columns, (len(p.Values)-1)/columns + 1, panel
}

func (p Panels) size() (w, h vg.Length) {
	_, rows, panel := p.layout()
	return width, 2*margin + max(vg.Length(rows)*(titleRoom+panel.Y+gutter), titleRoom+shortestBar+gutter)
}

func (p Panels) draw(c draw.Canvas, l lettering) {
	columns, _, panel := p.layout()
	for i, values := range p.Values {
		m, area := p.Map, c
		area.Min = vg.Point{X: c.Min.X + vg.Length(i%columns)*(panel.X+gutter), Y: c.Max.Y + gutter - vg.Length(i/columns+1)*(titleRoom+panel.Y+gutter)}
		area.Max, m.Values = area.Min.Add(panel), values
		c.DrawImage(area.Rectangle, m.Image())
		box(area)
		c.FillText(l.style(text.XCenter, text.YBottom), vg.Point{X: area.Center().X, Y: area.Max.Y + 2}, shorten(p.Titles[i], panel.X))
	}
	p.Map.drawBar(c, draw.Crop(c, 0, -p.Map.barRoom(), gutter, -titleRoom), l)
}
