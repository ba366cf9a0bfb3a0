package formula

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// bindMeasured binds a formula to g, which rises from 0 at 0.18 and jumps at 0.5, and to its held form h.
func bindMeasured(t *testing.T, text string) *Func {
	t.Helper()
	times, values := []float64{0, 0.1, 0.18, 0.5, 0.5, 1}, []float64{0, 0, 0, 0.64, 3, 2}
	e, err := Parse(text, "g", "h")
	if err != nil {
		t.Fatal(err)
	}
	f, err := e.Bind("f", nil, NewSeries("g", times, values, false), NewSeries("h", times, values, true))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSeriesValuesAndLimits(t *testing.T) {
	for _, c := range []struct {
		text string
		at   Time
		want float64
	}{
		{"g(t)", Time{Offset: 0.75}, 2.5},
		{"g(t)", Time{Offset: 0.5, Side: Before}, 0.64},
		{"g(t)", Time{Offset: 0.5, Side: After}, 3},
		{"g(t)", Time{Origin: 0.5, Offset: -1e-200}, 0.64},
		{"g(t - 0.1)", Time{Origin: 0.28, Offset: 1e-200}, 2e-200},
		{"g(t - 0.1)", Time{Origin: 0.6, Side: Before}, 0.64},
		{"g(1 - t)", Time{Origin: 0.5, Side: Before}, 3},
		{"g(t^2)", Time{Origin: math.Sqrt(0.5), Side: Before}, 0.64},
		{"g(t^2)", Time{Origin: math.Sqrt(0.5), Offset: 1e-100}, 3},
		{"g(mod(t, 1))", Time{Origin: 2.5, Side: Before}, 0.64},
		{"g(mod(t, 1))", Time{Origin: 2, Side: Before}, 2},
		{"g(max(t - 0.1, 0))", Time{Origin: 0.6, Side: Before}, 0.64},
		{"g(max(t - 0.1, 0))", Time{Origin: 0.6, Side: After}, 3},
		{"h(t)", Time{Offset: 0.9}, 3},
		{"h(t)", Time{Origin: 0.5, Side: Before}, 0},
		{"h(t)", Time{Origin: 1, Side: Before}, 3},
		{"g(0.75) + h(0.5)", Time{}, 5.5},
	} {
		got := []float64{0}
		if err := bindMeasured(t, c.text).Over(got, []Time{c.at}); err != nil || math.Abs(got[0]-c.want) > 1e-14*c.want {
			t.Errorf("%s at %v: got %v, %v; want %v", c.text, c.at, got[0], err, c.want)
		}
	}
	got := make([]float64, 2)
	field := bindMeasured(t, "g(t - x)").On([]float64{0.25, 0.5}, nil)
	if err := field.At(got, Time{Offset: 1, Side: Before}); err != nil || !floats.EqualApprox(got, []float64{2.5, 0.64}, 1e-14) {
		t.Errorf("g(t - x): got %v, %v", got, err)
	}
	if err := field.At(got, Time{Offset: 0.25}); err == nil || !strings.Contains(err.Error(), "needs g(-0.25), but that series runs from 0 to 1") {
		t.Errorf("g(t - x): got %v", err)
	}
}

func TestKnotsAreSwitches(t *testing.T) {
	for text, want := range map[string][]float64{
		"g(t)":             {0, 0.18, 0.5},
		"x*h(t + 0.05)":    {0.45},
		"g(t^2)":           {0, math.Sqrt(0.18), math.Sqrt(0.5)},
		"pos(g(t) - 0.32)": {0, 0.18, 0.34, 0.5},
	} {
		if l := bindMeasured(t, text).Landmarks(0.9, nil, nil); l.Hidden || !floats.EqualApprox(l.Switches, want, 1e-14) {
			t.Errorf("%s: got %+v, want %v", text, l, want)
		}
	}
}

func TestGaps(t *testing.T) {
	for text, want := range map[string]bool{
		"g(t)": false, "g(1 - t)": false, "g(mod(3*t, 1))": false, "t > 0.1 ? x*g(t - 0.1) : 0": false, "g(pos(t - 0.1))": false, "g(t - x)": false,
		"g(t - 0.1)": true, "x*g(t + 1e-9)": true, "g(1.1*sin(3*t))": true, "step(t - 0.1)*g(t - 0.1)": true, "t > 0.05 ? g(t - 0.1) : 0": true, "g(2)": true,
	} {
		if gap := bindMeasured(t, text).Gap(1); (gap != nil) != want {
			t.Errorf("%s: got %+v", text, gap)
		}
	}
}
