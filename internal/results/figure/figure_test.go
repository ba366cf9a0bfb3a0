package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
)

func render(t *testing.T, f Figure, format string) *bytes.Buffer {
	t.Helper()
	var b bytes.Buffer
	if err := Write(&b, f, format); err != nil {
		t.Fatal(err)
	}
	return &b
}

func labels(ticks []plot.Tick) (text []string) {
	for _, tick := range ticks {
		if !tick.IsMinor() {
			text = append(text, strings.NewReplacer(string(raised), "^", string(level), "").Replace(tick.Label))
		}
	}
	return text
}

func TestTicks(t *testing.T) {
	for want, ticks := range map[string][]plot.Tick{
		"10^−40 10^−30 10^−20 10^−10 10^0": logTicks(Range{-42, 1}, 8),
		"10 20 30 50":               logTicks(Range{0.9, 1.8}, 8),
		"10^−5 2×10^−5":             logTicks(Range{-5.2, -4.4}, 8),
		"−0.5 0 0.5 1.0":            linearTicks(Range{-0.6, 1}, 4),
		"0 5×10^−8 10^−7 1.5×10^−7": linearTicks(Range{0, 1.5e-7}, 4),
	} {
		if got := strings.Join(labels(ticks), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnyRangeHasTwoLabels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		axis := Axis{Log: i%2 == 0}
		low, r := math.Pow(10, 500*rng.Float64()-250), Empty()
		r.Include(axis.place(low))
		r.Include(axis.place(low * (1 + math.Pow(10, 40*rng.Float64()-20))))
		p := axes(axis, axis, r.padded(0.05), r.padded(0.05), lettering{})
		got := labels(p.Y.Tick.Marker.Ticks(0, 0))
		if len(got) < 2 || len(got) > 9 || len(slices.Compact(slices.Clone(got))) < len(got) {
			t.Fatalf("%+v over %v has the labels %q", axis, r, got)
		}
	}
}

func TestLabelsStayTextAndOddValuesLeaveGaps(t *testing.T) {
	const label = `<b>&"$x^{2}$ β</b>`
	odd := []float64{0, -1, math.NaN(), math.Inf(1), 1e-250, 1e307, -1e308}
	for _, log := range []bool{false, true} {
		svg := render(t, Chart{Y: Axis{Log: log}, Series: []Series{{Label: label, X: []float64{0, 1, 2, 3, 4, 5, 6}, Y: odd}}}, "svg")
		if text := svg.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Errorf("log = %v: a coordinate is not finite", log)
		}
		found := false
		for d := xml.NewDecoder(svg); ; {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatal(err)
			}
			text, _ := token.(xml.CharData)
			found = found || string(text) == label
		}
		if !found {
			t.Error("the label is not in the SVG as it was written")
		}
	}
}

func TestTraceKeepsSpikes(t *testing.T) {
	trace := Trace{End: 1}
	for n := range 1_000_001 {
		y := math.Sin(float64(n))
		if n == 280_001 {
			y = -40
		}
		trace.Add(float64(n)/1e6, y)
	}
	x, y := trace.Points()
	if len(x) > 4*(strips+1) || !slices.IsSorted(x) || x[0] != 0 || x[len(x)-1] != 1 || slices.Min(y) != -40 {
		t.Errorf("%d points from %g to %g, the lowest %g", len(x), x[0], x[len(x)-1], slices.Min(y))
	}
}

func grey(c color.Color) int { return int(color.GrayModel.Convert(c).(color.Gray).Y) }

func TestPaletteKeepsItsOrderInGrey(t *testing.T) {
	for i := 8; i < shades; i++ {
		if grey(palette()[i]) <= grey(palette()[i-8]) {
			t.Fatalf("shade %d is no lighter than shade %d", i, i-8)
		}
	}
}

func TestMapIsTheSameWayUpInPDFAndPNG(t *testing.T) {
	m := Map{X: Range{0, 1}, Y: Range{0, 1}, Scale: Range{0, 1}, Columns: 1, Values: []float64{1, 1, 1, 0, 0, 0}}
	check := func(format string, b io.Reader) {
		img, err := png.Decode(b)
		if err != nil {
			t.Fatal(err)
		}
		size := img.Bounds().Size()
		top, bottom := image.Pt(size.X/2, size.Y/5), image.Pt(size.X/2, 2*size.Y/3)
		if high, low := grey(img.At(top.X, top.Y)), grey(img.At(bottom.X, bottom.Y)); high < 200 || high > 240 || low > 50 {
			t.Errorf("%s: the lightness is %d at the top and %d at the bottom", format, high, low)
		}
	}
	check("png", render(t, m, "png"))
	if _, err := exec.LookPath("pdftoppm"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("pdftoppm is not on the PATH, so the PDF is not checked")
	}
	cmd := exec.Command("pdftoppm", "-png", "-r", "72")
	cmd.Stdin = render(t, m, "pdf")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	check("pdf", bytes.NewReader(out))
}
