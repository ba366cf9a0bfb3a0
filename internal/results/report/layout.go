package report

import (
	"cmp"
	"fmt"
	"slices"
	"unicode/utf8"

	"example.com/subdiff/internal/results/summary"
)

// A drawing is a graph laid out in rows, in pixels.
type drawing struct {
	Width, Height int
	Boxes         []*box
	Arrows        []arrow
}

// A box is a stage, or else the place where a stage's arrows pass through a row.
type box struct {
	Stage, Plugin            string
	Left, Middle, Top, Width int

	row     int
	sources []*box
}

type arrow struct {
	Path, Port string
	// An arrow that feeds a loop has a label at X, Y.
	Fed  bool
	X, Y int
}

const boxHeight, rowPitch, boxGap, rim = 40, 88, 16, 30

// draw puts each stage in the row below its last source, or just above its first
// reader if it has no source. Within a row, boxes follow the mean place of their sources.
func (g graph) draw() (d drawing) {
	for i, stage := range g.stages {
		b := &box{Stage: summary.Line(stage), Plugin: summary.Line(g.plugins[i])}
		b.Width = 20 + max(8*utf8.RuneCountInString(b.Stage), 7*utf8.RuneCountInString(b.Plugin))
		d.Boxes = append(d.Boxes, b)
	}
	for _, e := range g.edges {
		d.Boxes[e.to].row = max(d.Boxes[e.to].row, d.Boxes[e.from].row+1)
	}
	rows := make([][]*box, len(d.Boxes))
	for i, b := range d.Boxes {
		var readers []int
		for _, e := range g.edges {
			if e.from == i {
				readers = append(readers, d.Boxes[e.to].row)
			}
		}
		if b.row == 0 && readers != nil {
			b.row = slices.Min(readers) - 1
		}
		rows[b.row] = append(rows[b.row], b)
	}
	// A stage's arrows share one lane down the rows.
	lanes := make([][]*box, len(d.Boxes))
	for _, e := range g.edges {
		from, to := d.Boxes[e.from], d.Boxes[e.to]
		last := from
		for k := range to.row - from.row - 1 {
			if k == len(lanes[e.from]) {
				pass := &box{row: last.row + 1, sources: []*box{last}}
				lanes[e.from], rows[pass.row] = append(lanes[e.from], pass), append(rows[pass.row], pass)
			}
			last = lanes[e.from][k]
		}
		to.sources = append(to.sources, last)
	}
	d.place(rows)
	for _, e := range g.edges {
		from, to := d.Boxes[e.from], d.Boxes[e.to]
		x, y := from.Middle, from.Top+boxHeight
		path := fmt.Sprintf("M%d %d", x, y)
		for _, b := range lanes[e.from][:to.row-from.row-1] {
			path += bend(x, y, b.Middle, b.Top) + fmt.Sprintf("v%d", boxHeight)
			x, y = b.Middle, b.Top+boxHeight
		}
		// Arrows reach a box on the side from which they come.
		end := to.Middle + min(max((x-to.Middle)/4, -to.Width/3), to.Width/3)
		d.Arrows = append(d.Arrows, arrow{Path: path + bend(x, y, end, to.Top-6) + "v5", Port: e.port})
	}
	for _, e := range g.feeds {
		from, to, x := d.Boxes[e.from], d.Boxes[e.to], d.Width
		path := fmt.Sprintf("M%d %dv14H%dV%dH%dv17", from.Middle, from.Top+boxHeight, x, to.Top-18, to.Middle)
		d.Arrows = append(d.Arrows, arrow{path, e.port, true, x + 15, (from.Top + to.Top + boxHeight) / 2})
		d.Width += rim
	}
	return d
}

func (d *drawing) place(rows [][]*box) {
	widths := make([]int, len(rows))
	for i, row := range rows {
		for _, b := range row {
			widths[i] += b.Width + 2*boxGap
		}
		d.Width = max(d.Width, widths[i])
	}
	pull := func(b *box) (mean int) {
		for _, source := range b.sources {
			mean += source.Middle / len(b.sources)
		}
		return mean
	}
	for i, row := range rows {
		slices.SortStableFunc(row, func(a, b *box) int { return cmp.Compare(pull(a), pull(b)) })
		x := (d.Width-widths[i])/2 + boxGap
		for _, b := range row {
			b.Left, b.Middle, b.Top = x, x+b.Width/2, rim+i*rowPitch
			x, d.Height = x+b.Width+2*boxGap, b.Top+boxHeight+rim
		}
	}
}

func bend(x0, y0, x1, y1 int) string {
	return fmt.Sprintf("C%d %d %d %[2]d %[3]d %d", x0, (y0+y1)/2, x1, y1)
}
