package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

func landmarks(f *Func) Landmarks { return f.Landmarks(1, []float64{0, 0.5, 1}, []float64{0, 0.5, 1}) }

func valuesAt(t *testing.T, f *Func, times ...Time) []float64 {
	t.Helper()
	v := make([]float64, len(times))
	if err := f.Over(v, times); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestSwitchesMatchClosedForms(t *testing.T) {
	for src, want := range map[string][]float64{
		kink: {0, r}, "t^2 > 0.3": {math.Sqrt(0.3)}, "step(sin(7*t))": {0, math.Pi / 7, 2 * math.Pi / 7},
		"mod(t, 0.4) < 0.03": {0, 0.03, 0.4, 0.43, 0.8, 0.83}, "floor(2.5*t^2)": {0, math.Sqrt(0.4), math.Sqrt(0.8)},
		"sqrt((t - r)^2)": {r}, "sqrt(1 - sin(2*t))": {math.Pi / 4}, "max(t, cos(t))": {0.7390851332151607},
		"(t - r)^2 < 1e-18": {r - 1e-9, r + 1e-9}, "step(t - 0.1 - 0.18) + abs(t - r)": {r}, "sqrt(1 + x*t)": nil,
		"abs(x - 0.2 - 0.5*t) < 0.1": {0.4, 0.6, 0.8}, "hypot(x - t^2, y - 0.5) < 0.25": {0.5, math.Sqrt(0.5), math.Sqrt(0.75)},
		"t > r ? step(sqrt(t - r) - 0.5) : 0": {r, r + 0.25}, "ml(1, -t) < 0.5": {math.Ln2}, "tan(2*t)": {math.Pi / 4},
	} {
		l := landmarks(bind(t, src))
		if l.Hidden || !slices.EqualFunc(l.Switches, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
			t.Errorf("%s: %v, hidden %v; want %v", src, l.Switches, l.Hidden, want)
		}
	}
}

func TestIncompleteSurveysSaySo(t *testing.T) {
	for _, src := range []string{"floor(1e6*(x - t))", "mod(t, 1e-9)", "floor(1e30*t^2)", "sin(1e9*t)", "step(sin(t)^2 + cos(t)^2 - 1)"} {
		if l := landmarks(bind(t, src)); !l.Hidden || len(l.Switches) > mostLandmarks || len(l.Features) > mostLandmarks {
			t.Errorf("%s: hidden %v with %d switches and %d features", src, l.Hidden, len(l.Switches), len(l.Features))
		}
	}
}

// A piecewise constant formula has, at every sample and at the tiniest offsets
// from the switches on either side, the value that it has halfway between them.
func TestRandomSwitchesAgreeWithDenseSampling(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	conditions := []string{
		"step(sin(%[1]g*t) - %[2]g)", "(t^2 > %[2]g)", "(mod(t, 1/%[1]g) < %[2]g/%[1]g)", "floor(%[1]g*t^2 + %[2]g)",
		"sign(cos(%[1]g*t^2) - %[2]g*t)", "(abs(sin(%[1]g*t)) < %[2]g)", "ceil(3*sin(%[1]g*t) + %[2]g)",
		"(exp(-(%[1]g*(t - %[2]g))^2) > 0.9)", "(mod(exp(t), %[2]g) > %[2]g/3)", "(max(t, j0(%[1]g*t)) > %[2]g)",
	}
	for range 200 {
		term := func() string {
			return fmt.Sprintf(conditions[rng.IntN(len(conditions))]+"%.0[3]s", 1+40*rng.Float64(), 0.05+0.9*rng.Float64(), "")
		}
		src := term() + " + 100*" + term()
		f := bind(t, src)
		l := landmarks(f)
		if l.Hidden {
			t.Errorf("%s is hidden", src)
		}
		ends := slices.Compact(slices.Concat([]float64{0}, l.Switches, []float64{1}))
		for i, b := range ends[1:] {
			a := ends[i]
			times := []Time{{Offset: (a + b) / 2}, {b, 0, Before}, {b, -1e-30, After}, {b, -1e-16, At}}
			if a > 0 {
				times = append(times, Time{a, 0, After}, Time{a, 1e-30, Before}, Time{a, 1e-16, At})
			}
			for s := a + 1e-9; s < b-1e-9; s += 1e-3 * rng.Float64() {
				times = append(times, Time{Offset: s})
			}
			v := valuesAt(t, f, times...)
			if k := slices.IndexFunc(v, func(u float64) bool { return u != v[0] }); k >= 0 {
				t.Errorf("%s is %v between %v and %v, but %v at %v", src, v[0], a, b, v[k], times[k])
				break
			}
		}
	}
}

func TestPowersOfCurvedArgumentsKeepTheOffset(t *testing.T) {
	f := bind(t, "pos(t^2 - 0.3)^0.2")
	s := landmarks(f).Switches[0]
	for h := 1e-40; h < 1e-3; h *= 3 {
		if got, want := valuesAt(t, f, Time{s, h, Before})[0], math.Pow(h*(2*s+h), 0.2); math.Abs(got/want-1) > 1e-8 {
			t.Errorf("offset %g: %v, want %v", h, got, want)
		}
	}
	checkAt(t, "step(sin(10*pi*t))", Time{0, 0.1, After}, 0)
	checkAt(t, "step(sin(10*pi*t))", Time{0, 0.2, Before}, 0)
}

func TestFeaturesCrowdWhereNeeded(t *testing.T) {
	for src, c := range map[string]struct {
		gap  float64 // the most allowed around t = 0.37
		most int
	}{
		kink: {1, 0}, "ml(beta, -1e6*t^beta)*sin(pi*x)": {1, 0}, "exp(-t)*cos(t)": {1, 0},
		"1e6*t + exp(-((t - 0.37)/1e-5)^2)": {1e-5, 400}, "1/(1 + ((t - 0.37)/1e-7)^2)": {1e-7, 200},
		"tanh((t - 0.37)/1e-6)": {1e-6, 200}, "sin(2*pi*4096*t)": {4e-5, 40000}, "cos(t - 0.37)^1e8": {2e-4, 2000},
		"tanh((x - t)/1e-3)": {1e-3, 2100}, "exp(-((x - t)/1e-2)^2)": {1e-2, 5000},
	} {
		l := landmarks(bind(t, src))
		ends := slices.Concat([]float64{0}, l.Features, []float64{1})
		i := sort.SearchFloat64s(ends, 0.37)
		if gap := ends[i] - ends[i-1]; l.Hidden || gap > c.gap || len(l.Features) > c.most {
			t.Errorf("%s: %d features, gap %g, hidden %v; want %+v", src, len(l.Features), gap, l.Hidden, c)
		}
	}
}

func TestABumpNearAnEndOfALongStretchIsSeen(t *testing.T) {
	const end = 1e7
	for _, at := range []float64{100, end/2 - 100, end/2 + 100, end - 100} {
		for _, bump := range []string{"1/(1 + (t - %[1]v)^8)", "(1 + (t - %[1]v - x)^2)^-4", "atan(t - %[1]v) - atan(t - %[1]v - 1)"} {
			f, x := bind(t, "sqrt(t) + sqrt(abs(t - 5e6)) + "+fmt.Sprintf(bump, at)), []float64{0, 0.5}
			l := f.Landmarks(end, x, nil)
			ends := slices.Concat([]float64{0}, l.Features, []float64{end})
			if i := sort.SearchFloat64s(ends, at); l.Hidden || ends[i]-ends[i-1] > 2 || len(ends) > 1000 {
				t.Errorf("%s at %g: %d features, gap %g, hidden %v", bump, at, len(l.Features), ends[i]-ends[i-1], l.Hidden)
			}
			unseen := 0.0
			f.Range(x, nil).Unseen(Interval{at - 99, at + 99}, true, func(_ int, change float64) { unseen = max(unseen, change) })
			if unseen < 0.9 {
				t.Errorf("%s at %g: only %g is unseen beside a switch", bump, at, unseen)
			}
		}
	}
}

func BenchmarkLandmarks(b *testing.B) {
	for _, src := range []string{kink, "step(sin(20*t))", "sin(2*pi*4096*t)", "exp(-((x - t)/1e-2)^2)", "step(sin(1e7*t))"} {
		f := bind(b, src)
		b.Run(src, func(b *testing.B) {
			for b.Loop() {
				landmarks(f)
			}
		})
	}
}
