package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Axis is an axis of a figure.
type Axis struct {
	Label string
	Log   bool
	// Whole keeps the ticks of a linear axis to whole numbers.
	Whole bool
}

// place returns the coordinate of a value, which is not finite if the axis has no place for it.
func (a Axis) place(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

// finite reports whether v is a number whose differences cannot overflow.
func finite(v float64) bool { return math.Abs(v) <= 1e307 }

// Range is an interval.
type Range struct{ Min, Max float64 }

// Empty returns the range that holds nothing.
func Empty() Range { return Range{math.Inf(1), math.Inf(-1)} }

// Include widens the range to hold v, if that is finite.
func (r *Range) Include(v float64) {
	if finite(v) {
		r.Min, r.Max = min(r.Min, v), max(r.Max, v)
	}
}

// padded widens the range by a part of its length at each end. One that is empty,
// or no wider than rounding errors, gets a length that ticks can divide.
func (r Range) padded(part float64) Range {
	pad, size := part*r.Max-part*r.Min, max(math.Abs(r.Min), math.Abs(r.Max))
	switch {
	case r.Min > r.Max:
		return Range{0, 1}
	case size < 1e-290:
		pad = 1
	case r.Max-r.Min < 1e-9*size:
		pad = size / 10
	}
	return Range{r.Min - pad, r.Max + pad}
}

func minus(number string) string { return strings.ReplaceAll(number, "-", "−") }

// power writes mantissa × 10^exponent.
func power(mantissa string, exponent int) string {
	return Math(minus(strings.TrimPrefix(fmt.Sprintf("%s×10^{%d}", mantissa, exponent), "1×")))
}

// Number writes v for a label, to four digits.
func Number(v float64) string {
	mantissa, exponent, large := strings.Cut(strconv.FormatFloat(v, 'g', 4, 64), "e")
	if e, _ := strconv.Atoi(exponent); large {
		return power(mantissa, e)
	}
	return minus(mantissa)
}

// roundStep returns the least of 1, 2 and 5 times a power of 10 that is at least v.
func roundStep(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= v {
			return m * unit
		}
	}
	return 10 * unit
}

// linearTicks returns at most count + 1 ticks at round numbers.
func linearTicks(r Range, count float64) (ticks []plot.Tick) {
	size := max(math.Abs(r.Min), math.Abs(r.Max))
	step := roundStep((r.Max - r.Min) / count)
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := math.Ceil(r.Min/step - 1e-9); k <= r.Max/step+1e-9; k++ {
		label := minus(strconv.FormatFloat(k*step, 'f', decimals, 64))
		switch {
		case k == 0:
			label = "0"
		case size < 1e-3 || size >= 1e5:
			mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(k*step, 'e', 11, 64), "e")
			e, _ := strconv.Atoi(exponent)
			label = power(strings.TrimSuffix(strings.TrimRight(mantissa, "0"), "."), e)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(k*step, r.Min), r.Max), Label: label})
	}
	return ticks
}

// logTicks returns ticks for a range of exponents. Where it has fewer than two
// powers of 10, their doubles and fivefolds are labelled too, and their triples
// if the labels are plain numbers and the range is under a decade.
func logTicks(r Range, count float64) (ticks []plot.Tick) {
	stride := max(1, int(roundStep((r.Max-r.Min)/count)))
	few := math.Floor(r.Max)-math.Ceil(r.Min) < 1
	plain := few && r.Min > -1 && r.Max < 4
	for e := int(math.Floor(r.Min)); float64(e) <= r.Max; e++ {
		for m := 1; m == 1 || m < 10 && stride == 1; m++ {
			tick := plot.Tick{Value: float64(e) + math.Log10(float64(m))}
			if m == 1 && e%stride == 0 || few && (m == 2 || m == 5) || plain && m == 3 && r.Max-r.Min < 1 {
				if tick.Label = power(strconv.Itoa(m), e); plain {
					tick.Label = strconv.FormatFloat(float64(m)*math.Pow10(e), 'g', 5, 64)
				}
			}
			if r.Min <= tick.Value && tick.Value <= r.Max && (tick.Label != "" || stride <= 10) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func (a Axis) apply(to *plot.Axis, r Range, count float64, l lettering) {
	ticks := linearTicks
	if a.Whole {
		count = min(count, max(1, r.Max-r.Min))
	}
	if a.Log {
		ticks = logTicks
		// So wide a range has two labelled ticks.
		grow := max(0, 0.8-(r.Max-r.Min)) / 2
		r = Range{r.Min - grow, r.Max + grow}
	}
	to.Min, to.Max, to.Padding, to.Width = r.Min, r.Max, 0, 0 // the box is the axis line
	to.Tick.Marker, to.Tick.Length, to.Tick.LineStyle = plot.ConstantTicks(ticks(r, count)), 4, rule
	to.Tick.Label = l.style(to.Tick.Label.XAlign, to.Tick.Label.YAlign)
	to.Label.Text = shorten(a.Label, height-50)
	to.Label.TextStyle = l.style(text.XCenter, text.YBottom)
}

var rule = draw.LineStyle{Color: color.Black, Width: 0.6}

// across returns the number of ticks for a horizontal linear axis, fewer if their labels are long.
func across(x Range) float64 {
	if size := max(math.Abs(x.Min), math.Abs(x.Max)); size < 1e-2 || size >= 1e5 || x.Max-x.Min < 1e-3*size {
		return 4
	}
	return 7
}

// axes returns a plot whose axes span x and y, as coordinates from [Axis.place].
func axes(xAxis, yAxis Axis, x, y Range, l lettering) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	count := 7.0
	if !xAxis.Log {
		count = across(x)
	}
	xAxis.apply(&p.X, x, count, l)
	yAxis.apply(&p.Y, y, 8, l)
	p.X.Label.Padding, p.Y.Label.Padding = 1, 5
	return p
}

// frame draws the contents, then the axes and the box around them, and returns its inside.
func frame(p *plot.Plot, c draw.Canvas, contents func(draw.Canvas)) draw.Canvas {
	inside := p.DataCanvas(c)
	p.X.Tick.Marker = spaced(p.X, inside.Size().X)
	inside = p.DataCanvas(c)
	contents(inside)
	p.Draw(c)
	box(inside)
	return inside
}

// spaced returns the ticks of a horizontal axis, with every other label taken away until the rest have room.
func spaced(axis plot.Axis, length vg.Length) plot.ConstantTicks {
	ticks := slices.Clone(axis.Tick.Marker.Ticks(0, 0))
	for {
		var labelled []int
		crowded, edge := false, vg.Length(math.Inf(-1))
		for i, t := range ticks {
			if _, w := layOut(t.Label, fontSize); !t.IsMinor() {
				at := length * vg.Length(axis.Norm(t.Value))
				labelled, crowded, edge = append(labelled, i), crowded || at-w/2 < edge+gap, at+w/2
			}
		}
		if !crowded {
			return ticks
		}
		for k := 1; k < len(labelled); k += 2 {
			ticks[labelled[k]].Label = ""
		}
	}
}

func box(c draw.Canvas) {
	c.SetLineStyle(rule)
	c.Stroke(c.Path())
}

func point(p *plot.Plot, c draw.Canvas, x, y float64) vg.Point {
	return vg.Point{X: c.X(p.X.Norm(x)), Y: c.Y(p.Y.Norm(y))}
}
