package formula

import (
	"math"
	"slices"
	"testing"
)

func TestSwitchesInX(t *testing.T) {
	for source, want := range map[string][]float64{
		"sin(40*x) + exp(-1e6*x^2)":           nil,
		"step(t - 0.5) + step(x - t)":         nil,
		"x < 0.3 ? t : u":                     {0.3},
		"u/(x + 0.7) + max(x, 0.1)*step(u-x)": {-0.7, 0.1},
		"abs(x - 0.3) < 1e-7":                 {0.3 - 1e-7, 0.3, 0.3 + 1e-7},
		"x^2 < 0.5":                           {-math.Sqrt(0.5), math.Sqrt(0.5)},
		"mod(x + 0.1, 0.75) < 0.25":           {-0.85, -0.6, -0.1, 0.15, 0.65, 0.9},
		"abs(x - 0.2)^0.5":                    {0.2},
		"hypot(x - 0.2, 0)":                   {0.2},
		"sin(5*x) > 0":                        {-math.Pi / 5, 0, math.Pi / 5},
		"sqrt(x + 1)":                         {-1},
	} {
		e, err := Parse(source)
		if err != nil {
			t.Fatal(err)
		}
		f, err := e.BindState("f", nil, []string{"u"})
		if err != nil {
			t.Fatal(err)
		}
		if got := f.SwitchesInX(-1, 1); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 4e-16 }) {
			t.Errorf("%s switches at %v, want %v", source, got, want)
		}
	}
}
