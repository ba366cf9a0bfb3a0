package figure

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

func TestSVGNeedsNoFont(t *testing.T) {
	svg := render(t, Chart{X: Axis{Label: Number(5e-5)}, Y: Axis{Label: "濃度"}, Series: []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}}, "svg").String()
	for _, text := range regexp.MustCompile(`fill-opacity="(.)">(.*)</text>`).FindAllStringSubmatch(svg, -1) {
		if visible := text[1] != "0"; visible != (text[2] == "濃度") {
			t.Errorf("the text %s is visible: %v", text[2], visible)
		}
	}
	label := regexp.MustCompile(`.*>5×10\^−5</text>`).FindString(svg)
	if n := strings.Count(label, "<use"); n != 6 {
		t.Errorf("5×10^−5 has %d outlines: %s", n, label)
	}
	for _, use := range regexp.MustCompile(`href="#(\w+)"`).FindAllStringSubmatch(svg, -1) {
		if n := strings.Count(svg, `<path id="`+use[1]+`" d="M`); n != 1 {
			t.Errorf("%s is defined %d times", use[1], n)
		}
	}
	if len(svg) > 20_000 {
		t.Errorf("a plain chart takes %d bytes", len(svg))
	}
}

// inked returns the box around a label's outlines.
func inked(l placed) vg.Rectangle {
	var path vg.Path
	for _, r := range l.runs {
		r.trace(&path)
	}
	x, y := Empty(), Empty()
	for _, c := range path {
		if l.rotation != 0 {
			c.Pos = vg.Point{X: -c.Pos.Y, Y: c.Pos.X}
		}
		x.Include(float64(l.at.X + c.Pos.X))
		y.Include(float64(l.at.Y + c.Pos.Y))
	}
	return vg.Rectangle{Min: vg.Point{X: vg.Length(x.Min), Y: vg.Length(y.Min)}, Max: vg.Point{X: vg.Length(x.Max), Y: vg.Length(y.Max)}}
}

func TestLabelsKeepApartAndInside(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	span := func() Range {
		low := math.Pow(10, 16*rng.Float64()-9)
		r := Range{low, low * (1 + math.Pow(10, 10*rng.Float64()-6))}
		if rng.IntN(3) == 0 {
			r.Min = -r.Min * float64(rng.IntN(2))
		}
		return r
	}
	words := func() string { return Math("$β$ " + strings.Repeat("gyp ", rng.IntN(4)*rng.IntN(9)) + "$κ_{n}$^{2}") }
	for i := range 120 {
		x, y := span(), span()
		m := Map{XLabel: Math("$x$"), YLabel: Math("$y$"), Label: words(), X: x, Y: y, Scale: span(), Columns: 1, Values: []float64{0}, Equal: i%8 == 1}
		var f Figure = Chart{X: Axis{Label: words(), Log: rng.IntN(2) == 0}, Y: Axis{Label: words(), Log: rng.IntN(2) == 0},
			Series: []Series{{Label: words(), X: []float64{x.Min, x.Max}, Y: []float64{y.Min, y.Max}}, {Label: words()}, {Label: words()}}}
		switch i % 4 {
		case 1:
			f = m
		case 3:
			m.Equal = true
			f = Panels{Map: m, Titles: []string{words(), words(), words()}, Values: [][]float64{{0}, {0}, {0}}}
		}
		w, h := f.size()
		var boxes []vg.Rectangle
		var texts []string
		paint(draw.NewCanvas(new(recorder.Canvas), w, h), f, lettering{set: func(l placed) {
			const apart = 1
			b, where := inked(l), fmt.Sprintf("figure %d, a %T over %v and %v: %q", i, f, x, y, Plain(l.text))
			if b.Min.X < 0 || b.Min.Y < 0 || b.Max.X > w || b.Max.Y > h {
				t.Errorf("%s is cut off", where)
			}
			for k, o := range boxes {
				if b.Min.X < o.Max.X+apart && o.Min.X < b.Max.X+apart && b.Min.Y < o.Max.Y+apart && o.Min.Y < b.Max.Y+apart {
					t.Errorf("%s touches %q", where, texts[k])
				}
			}
			boxes, texts = append(boxes, b), append(texts, Plain(l.text))
		}})
	}
}

func TestScatterHasEverySymbolAndBarButNoLine(t *testing.T) {
	data := Series{X: []float64{0, 1e-6, 1}, Y: []float64{1, 1, 2}, Error: []float64{0.5, 0, 3}, Scatter: true}
	for _, log := range []bool{false, true} {
		ch, canvas := Chart{Y: Axis{Log: log}, Series: []Series{data}}, new(recorder.Canvas)
		if _, y := ch.ranges(); y.Max != ch.Y.place(5) {
			t.Errorf("the axis spans %v", y)
		}
		paint(draw.NewCanvas(canvas, width, height), ch, lettering{set: func(placed) {}})
		var own bool
		var symbols, bars, lines int
		for _, action := range canvas.Actions {
			switch a := action.(type) {
			case *recorder.SetColor:
				own = a.Color == data.colour()
			case *recorder.Stroke:
				switch from, to := a.Path[0].Pos, a.Path[1].Pos; {
				case !own || from.Y == to.Y && to.X-from.X < 4:
				case a.Path[len(a.Path)-1].Type == vg.CloseComp:
					symbols++
				case from.X == to.X && from.Y < to.Y:
					bars++
				default:
					lines++
				}
			}
		}
		if symbols != 3 || bars != 2 || lines != 0 {
			t.Errorf("log = %v: %d symbols, %d bars and %d lines", log, symbols, bars, lines)
		}
	}
}
