package formula

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

const (
	r    = 0.28
	kink = "1 + t^beta + pos(t - r)^beta + gamma(1 + beta) * (1 + step(t - r))"
)

func bind(t testing.TB, src string) *Func {
	t.Helper()
	f, err := parse(t, src).Bind("problem.f", map[string]float64{"r": r, "T": 2, "beta": 0.2})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// checkAt evaluates src at one time, and at x = r, by each route that applies.
func checkAt(t *testing.T, src string, at Time, want float64) {
	t.Helper()
	f, got := bind(t, src), []float64{0, want}
	err := f.On([]float64{r}, nil).At(got[:1], at)
	if !f.Uses("x") {
		err = errors.Join(err, f.Over(got[1:], []Time{at}))
	}
	if err != nil || max(math.Abs(got[0]-want), math.Abs(got[1]-want)) > 1e-15*math.Abs(want) {
		t.Errorf("%s at %v = %v, %v; want %v", src, at, got, err, want)
	}
}

func TestTinyOffsetsSurvive(t *testing.T) {
	const h = 1e-27
	for src, want := range map[string]float64{
		"t - r": h, "r - t": -h, "2*t - 0.56": 2 * h, "(t - r)/T": h / 2, "t - 0.1 - 0.18": h, "t/r - 1": h / r,
		"3*t - t - 2*r": 2 * h, "max(t - r, 0)": h, "pos(t - r)^beta": math.Pow(h, 0.2), "x*(t - r)": r * h,
		"t > r": 1, "t <= r": 0, "t == r": 0, "step(t - r)": 1, "ceil(t/r)": 2, "floor(-t/r)": -2, "mod(t, r)": h,
	} {
		for _, side := range []Side{At, Before, After} {
			checkAt(t, src, Time{r, h, side}, want)
		}
	}
	checkAt(t, "1 - 49*t", Time{}, 1)
	checkAt(t, "t", Time{Offset: 1e-300}, 1e-300)
	checkAt(t, "step(pos(r - t))", Time{r, h, Before}, 0)
}

func TestOneSidedLimits(t *testing.T) {
	for src, want := range map[string][3]float64{ // before, at and after r
		"step(t - r)": {0, 0, 1}, "step(r - t)": {1, 0, 0}, "sign(t - 0.1 - 0.18)": {-1, 0, 1},
		"t <= r": {1, 1, 0}, "t >= r": {0, 1, 1}, "t == r": {0, 1, 0}, "t - r ? 1 : 2": {1, 2, 1},
		"floor(25*t)": {6, 7, 7}, "ceil(25*t)": {7, 7, 8}, "floor(-25*t)": {-7, -7, -8}, "mod(t, r)": {r, 0, 0},
		"step(t^2 - r^2)": {0, 0, 1}, "x < t": {0, 0, 1}, "floor(t/x)": {0, 1, 1}, "step(pos(t - r))": {0, 0, 1},
		"step(t - r) == 1": {0, 0, 1}, "step(sqrt(t - r))": {0, 0, 1}, "x <= r": {1, 1, 1},
		"pos(t - r)^0.01": {0, 0, 0}, "t > r ? 1 + sqrt(t - r) : 0": {0, 0, 1},
	} {
		for i, side := range []Side{Before, At, After} {
			checkAt(t, src, Time{Origin: r, Side: side}, want[i])
		}
	}
	checkAt(t, "step(sin(t))", Time{Side: After}, 1)
	checkAt(t, "step(t - r)", Time{Offset: r, Side: After}, 1)
}

func TestNonFiniteValuesNameTheirPlace(t *testing.T) {
	dst := make([]float64, 2)
	err := bind(t, "1 + step(t - r)*(t - r)^beta").Over(dst, []Time{{Offset: 1}, {Offset: 0.1}})
	wantError(t, err, `problem.f = "1 + step(t - r)*(t - r)^beta" is NaN at t = 0.1; a zero factor`)
	wantError(t, err, "pos(s)^p, or s > 0 ? g : 0")

	err = bind(t, "t/(x - y)").On([]float64{1, 2}, []float64{0, 2}).At(dst, Time{r, 1e-27, At})
	wantError(t, err, "+Inf at t = 0.28 + 1e-27, x = 2, y = 2; it divides by zero")
	if e, ok := errors.AsType[*NonFiniteError](err); !ok || e.Label != "problem.f" {
		t.Errorf("got %#v, want a NonFiniteError with the label", err)
	}
	wantError(t, bind(t, "ml(3, t)").Over(dst, make([]Time, 2)), "0 < a <= 2")
	_, err = parse(t, "log(0)").Bind("problem.u0", nil)
	wantError(t, err, `problem.u0 = "log(0)" is -Inf`)
}

func TestMisuseIsAnError(t *testing.T) {
	dst := make([]float64, 1)
	wantError(t, bind(t, "x").Over(dst, make([]Time, 1)), "only t is defined")
	wantError(t, bind(t, "t").Over(dst, nil), "room for 1")
	wantError(t, bind(t, "y").On(dst, nil).At(dst, Time{}), "one dimension")
	wantError(t, bind(t, "x").On(nil, nil).At(dst, Time{}), "room for 1")
	_, err := parse(t, "t^bta").Bind("problem.f", map[string]float64{"beta": 1})
	wantError(t, err, `problem.f: unknown name "bta"; did you mean "beta"?`)
}

func TestConstantsFoldAndRepeatsAreShared(t *testing.T) {
	if v, ok := bind(t, "T > 1 ? gamma(T + 2) : x").Constant(); !ok || v != 6 {
		t.Errorf("got %v, %v; want the constant 6", v, ok)
	}
	f := bind(t, "sin(x*t) + sin(t*x)")
	if _, ok := f.Constant(); ok || !f.Uses("t") || !f.Uses("x") || f.Uses("y") || len(f.program) != 5 {
		t.Errorf("want t, x, their product, its sine and the sum; got %d instructions", len(f.program))
	}
}

func TestSeparateCountsTerms(t *testing.T) {
	for src, want := range map[string]struct {
		terms int
		rest  bool
	}{
		kink: {1, false}, "0": {1, false}, "x*(1 - x) + y": {1, false}, "(1 + t)*(x + t)": {2, false},
		"t*sin(pi*x)*sin(y) - 2*sin(y)*pi^2*sin(pi*x)*exp(t)/3": {1, false}, "exp(t)/(t*cos(x))": {1, false},
		"t > r ? sin(x) : 0": {1, false}, "x < r ? t : 1": {2, false}, "(t*x)^7": {1, false},
		"sin(x - t)": {0, true}, "t*x + sin(x*t) + cos(x*t)": {1, true},
	} {
		if terms, rest := bind(t, src).Separate(); len(terms) != want.terms || (rest != nil) != want.rest {
			t.Errorf("%s: %d terms, rest %v; want %v", src, len(terms), rest != nil, want)
		}
	}
	terms, _ := bind(t, kink).Separate()
	if v, ok := terms[0].Space.Constant(); !ok || v != 1 {
		t.Errorf("a function of t has the spatial factor %v, %v", v, ok)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	dst, times := make([]float64, 300), make([]Time, 300)
	f, g := bind(t, kink), bind(t, "step(x - t)*exp(t)").On(make([]float64, 300), nil)
	if n := testing.AllocsPerRun(5, func() {
		if err := errors.Join(f.Over(dst, times), g.At(dst, Time{Side: Before})); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestManualListsEveryFunction(t *testing.T) {
	manual, err := os.ReadFile("../../docs/formulas.md")
	if err != nil {
		t.Fatal(err)
	}
	for name := range functions {
		if !strings.Contains(string(manual), "`"+name+"`") && !strings.Contains(string(manual), "`"+name+"(") {
			t.Errorf("docs/formulas.md lacks %s", name)
		}
	}
}

func BenchmarkEvaluate(b *testing.B) {
	const n = 1000
	dst, x, times := make([]float64, n), make([]float64, n), make([]Time, n)
	for i := range x {
		x[i] = float64(i+1) / n
		times[i].Offset = x[i]
	}
	f, g := bind(b, kink), bind(b, "exp(-t)*sin(pi*x) + (x - t)^2").On(x, nil)
	for name, run := range map[string]func() error{
		"1 time":      func() error { return f.Over(dst[:1], times[n-1:]) },
		"1000 times":  func() error { return f.Over(dst, times) },
		"1000 points": func() error { return g.At(dst, times[1]) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestAKinkJustBesideAnOriginStaysWhereItIs(t *testing.T) {
	for _, gap := range []float64{1e-7, 1e-9, 1e-12} {
		for src, side := range map[string]float64{
			"sqrt(pos(t - r))": 1, "sqrt(max(t, r) - r)": 1, "pos(t^2 - r^2)^beta": 1, "sqrt(pos(r - t))": -1, "sqrt((t > r)*sin(t - r))": 1, "cbrt(min(t - r, 0))": -1,
		} {
			checkAt(t, src, Time{Origin: r - side*gap, Offset: side * gap / 10}, 0)
		}
		// Beyond the kink, the rounding of the origin is all that is lost.
		at := Time{Origin: r - gap, Offset: 3 * gap}
		checkAt(t, "sqrt(pos(t - r))", at, math.Sqrt(at.Origin-r+at.Offset))
	}
}

func TestPowersOfANegativeBaseAreEnclosed(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, src := range []string{"(x - 2)^ceil(t)", "(x - t)^floor(t)", "(t - 3)^(t > 1 ? 3 : 2)", "(t - 5)^(-ceil(x))"} {
		e := newEncloser(bind(t, src).program, anywhere)
		for range 200 {
			around := func(v float64) Interval { return Interval{v, v + math.Pow(rng.Float64(), 3)} }
			b := box{t: around(3 * rng.Float64()), x: around(3 * rng.Float64())}
			c, _ := e.over(b)
			e.place[0] = b.x.Lo + rng.Float64()*b.x.width()
			at := b.t.Lo + rng.Float64()*b.t.width()
			v, slope := e.at(at), (e.at(at+1e-7)-e.at(at-1e-7))/2e-7
			if !c.value.widen(1e-12*math.Abs(v)).has(v) || !c.slope.widen(1e-6*(1+math.Abs(slope))).has(slope) {
				t.Fatalf("%s is %v with the slope %v in %v, but its enclosure is %v", src, v, slope, b, c)
			}
		}
	}
}
