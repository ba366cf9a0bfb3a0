package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var (
	ramp = NewSeries("ramp", []float64{-3, -1, 0.5, 3}, []float64{1, -2, 0, 4}, false)
	held = NewSeries("held", []float64{-3, 0.25, 3}, []float64{1, 2, 2}, true)
)

// withState binds src with the state u, v.
func withState(t testing.TB, src string) *Func {
	t.Helper()
	e, err := Parse(src, "ramp", "held")
	if err != nil {
		t.Fatal(err)
	}
	f, err := e.BindState("problem.f", map[string]float64{"r": r}, []string{"u", "v", "r"}, ramp, held)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// atState returns f, where nil is 0, at x = 0.3. It gives NaN where f is not finite.
func atState(f *Func) func(t, u, v float64) float64 {
	if f == nil {
		return func(_, _, _ float64) float64 { return 0 }
	}
	g, dst, state := f.On([]float64{0.3}, nil), []float64{0}, [][]float64{{0}, {0}}
	return func(t, u, v float64) float64 {
		if state[0][0], state[1][0] = u, v; g.With(dst, Time{Offset: t}, state) != nil {
			return math.NaN()
		}
		return dst[0]
	}
}

// operations has a form for each operation of the language. A, B and C are its arguments.
func operations() []string {
	forms := []string{"-A", "not A > 0", "A > 0 ? B : C", "A^2", "A^3", "A^4", "A^5", "A^-1", "A^-2", "A^1.5", "A^0.3", "A^-0.7", "2^A", "A^(1 + t)",
		"A > 0 and B > 0", "ramp(A)", "held(A)", "ml(0.6, A)", "ml(1.7, A)", "ml(0.8, 1.5, A)", "ml(0.5, 0.3, A)", "ml(0.8, 0.5, A)",
		"ml(1 + tanh(A)/2, 1 + B^2, sin(C))"}
	for _, name := range slices.Sorted(maps.Keys(infix)) {
		forms = append(forms, "A "+name+" B")
	}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		if name != "ml" {
			forms = append(forms, name+[]string{"(A)", "(A, B)"}[functions[name].least-1])
		}
	}
	return forms
}

func substitute(form, a, b, c string) string {
	return strings.NewReplacer("A", "("+a+")", "B", "("+b+")", "C", "("+c+")").Replace(form)
}

// stateFormulas returns each operation on simple arguments, and then random compositions.
func stateFormulas(rng *rand.Rand, random int) (sources []string) {
	forms := operations()
	for _, form := range forms {
		sources = append(sources, substitute(form, "u", "v", "u*v"), substitute(form, "v - u/2", "u", "t"))
	}
	forms = slices.DeleteFunc(forms, func(form string) bool { return strings.Contains(form, "tanh(A)/2") }) // slow
	var compose func(depth int) string
	compose = func(depth int) string {
		if depth == 0 {
			return []string{"u", "u", "v", "t", "x", "u + 0.7", "u*t"}[rng.IntN(7)]
		}
		form := forms[rng.IntN(len(forms))]
		if rng.IntN(2) == 0 {
			form = []string{"A + B", "A - 2*B", "A*B", "-(A + B)/3"}[rng.IntN(4)]
		}
		return substitute(form, compose(depth-1), compose(rng.IntN(depth)), compose(0))
	}
	for range random {
		sources = append(sources, compose(3))
	}
	return sources
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	rng, simple := rand.New(rand.NewPCG(4, 4)), 2*len(operations())
	for n, src := range stateFormulas(rng, 1000) {
		f, checked := withState(t, src), 0
		at, byU, byV := atState(f), atState(f.Derivative(0)), atState(f.Derivative(1))
		for range 30 {
			s, u, v := rng.Float64(), 4*rng.Float64()-2, 4*rng.Float64()-2
			for i, got := range []float64{byU(s, u, v), byV(s, u, v)} {
				quotient := func(h float64) float64 {
					du, dv := h*float64(1-i), h*float64(i)
					return (at(s, u+du, v+dv) - at(s, u-du, v-dv)) / (2 * h)
				}
				// Two quotients that differ show a corner, a pole or rounding.
				want, size := quotient(1e-5), math.Abs(at(s, u, v))
				if !(math.Abs(want-quotient(1.7e-4)) <= 1e-5*(1+math.Abs(want)) && size < 1e4) {
					continue
				}
				if checked++; !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
					t.Fatalf("%s by variable %d at t, u, v = %v, %v, %v: %v, want %v", src, i, s, u, v, got, want)
				}
			}
		}
		if n < simple && checked == 0 {
			t.Errorf("%s was never checked", src)
		}
	}
}

func TestDerivativesAtCorners(t *testing.T) {
	for src, want := range map[string]float64{
		"abs(u)^1.5": 0, "pos(u)^2": 0, "u^1.5": 0, "u*sqrt(u)": 0, "sign(u)*abs(u)^1.5": 0, "pos(u - 1)^0.5": 0, "hypot(u, v)^3": 0,
		"sqrt(u^2 + v^2)": 0, "u^(1 + t)": 0, "u + step(u)": 1, "u + sqrt(v)": 1, "u >= 0 ? 2*u : log(-u)": 2, "mod(u, 1)": 1,
	} {
		if got := atState(withState(t, src).Derivative(0))(0.5, 0, 0); got != want {
			t.Errorf("%s has the slope %v at 0, want %v", src, got, want)
		}
	}
	for _, src := range []string{"t", "v^2", "step(u)", "u - u", "0*u", "u > 0 ? t : v", "r"} {
		if withState(t, src).Derivative(0) != nil {
			t.Errorf("%s has a derivative", src)
		}
	}
}

func TestSlopesHoldAllDifferenceQuotients(t *testing.T) {
	rng, bounded, boxes := rand.New(rand.NewPCG(5, 5)), 0, 0
	some := func(from, span float64) Interval {
		lo := from + span*rng.Float64()
		if rng.IntN(3) == 0 {
			lo = math.Round(lo)
		}
		return Interval{lo, lo + math.Pow(10, 0.5-3*rng.Float64())}
	}
	simple := 2 * len(operations()) // these have u in every term that may be undefined
	for n, src := range stateFormulas(rng, 1000) {
		f := withState(t, src)
		at, slopes, got := atState(f), f.Slopes([]float64{7, 0.3}, nil), make([]Interval, 2)
		for range 8 {
			times, u, v := some(0, 1), some(-2, 4), some(-2, 4)
			slopes.Over(got, 0, times, [][]Interval{{v, u}, {u, v}})
			if boxes++; got[1] == everything {
				continue
			}
			bounded++
			const parts = 24
			s, w, h := times.Lo+rng.Float64()*times.width(), v.Lo+rng.Float64()*v.width(), u.width()/parts
			for k, last := 1.0, at(s, u.Lo, w); k <= parts; k++ {
				next := at(s, min(u.Hi, u.Lo+k*h), w)
				q, rounding := (next-last)/h, 1e-11*(1+math.Abs(next)+math.Abs(last))/h
				if finite(q) && !got[1].widen(rounding).has(q) || !finite(q) && n < simple && finite(got[1].width()) {
					t.Fatalf("%s on t %v, u %v, v %v: %v lacks %v", src, times, u, v, got[1], q)
				}
				last = next
			}
		}
	}
	if 2*bounded < boxes {
		t.Errorf("only %d of %d boxes have bounded slopes", bounded, boxes)
	}
}

func TestSlopesAreSharpOrInfinite(t *testing.T) {
	for src, want := range map[string]Interval{
		"-abs(u)^1.5": {-1.5, 1.5}, "max(u, 0)": {0, 1}, "-1000*u^3": {-3000, 0}, "u*(1 - u)": {-1, 3}, "max(u, -2)": {1, 1},
		"2*(u + 1/t + sqrt(v))": {2, 2}, "x*(u + log(v))": {3, 3}, "u*v": {-1, 1}, "u*step(t - r)": {0, 1}, "u*step(v)": {0, 1}, "v + t": {},
		"(u - 3)^ceil(x - 1.5)": {-8, -4}, "u*(1 - x)^x": {-8, -8},
		"step(u - 2)": {}, "t < 2 ? u : log(u)": {1, 1}, "pos(u)^(1 + t)": {0, 2}, "ramp(u/4)": {1. / 3, 1. / 3}, "cbrt(u)": {1. / 3, math.Inf(1)},
		"step(u)": everything, "floor(u)": everything, "u > 0 ? 1 : t": everything, "mod(u, 1)": everything, "held(u)": everything,
		"sqrt(u)": everything, "u^1.5": everything, "sin(log(u))": everything, "u*sin(sqrt(v))": everything, "1/u": everything, "tan(2*u)": everything,
		"gamma(u)": everything, "atan2(u, -1)": everything, "ramp(4*u)": everything, "u/t": everything, "sqrt(abs(u))": everything, "0*log(u)": everything,
	} {
		got := []Interval{{7, 7}}
		withState(t, src).Slopes([]float64{3}, nil).Over(got, 0, Interval{0, 1}, [][]Interval{{unit}, {unit}})
		if got[0] != want {
			t.Errorf("%s: %v, want %v", src, got[0], want)
		}
	}
}

func TestSplitStateKeepsTheSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, src := range stateFormulas(rng, 500) {
		f := withState(t, src)
		free, rest := f.SplitState()
		if free.Stateful() || f.Stateful() != (rest != nil) || rest == nil && free != f {
			t.Fatalf("%s is split wrongly", src)
		}
		a, b := atState(free)(0.4, 0, 0), atState(rest)(0.4, 0.6, 0.7)
		if want := atState(f)(0.4, 0.6, 0.7); finite(want) && !(math.Abs(a+b-want) <= 1e-14*(1+math.Abs(a)+math.Abs(b))) {
			t.Fatalf("%s: %v + %v, want %v", src, a, b, want)
		}
	}
	if _, rest := withState(t, "x - 2*(u^2 - sin(t))/4 + 1").SplitState(); rest.Uses("t") || rest.Uses("x") {
		t.Error("terms without state are left in the rest")
	}
}

func TestWithTakesEachPointsStateAndAllocatesNothing(t *testing.T) {
	x, u, dst := make([]float64, 2*strip+3), make([]float64, 2*strip+3), make([]float64, 2*strip+3)
	for i := range x {
		x[i], u[i] = float64(i), float64(i*i)
	}
	g, state := withState(t, "sqrt(u)*step(t - r) + x*step(x + 1 - t) + step(u - 1e9*t)").On(x, nil), [][]float64{u, nil}
	with := func() error { return g.With(dst, Time{Origin: r, Side: After}, state) }
	if n := testing.AllocsPerRun(3, func() { _ = with() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	for i := range x {
		if dst[i] != 2*x[i] {
			t.Fatalf("%v at point %d", dst[i], i)
		}
	}
	u[200] = -4
	zero := [][]float64{make([]float64, 1)}
	for want, err := range map[string]error{
		"is NaN at t = 0.28, x = 200, u = -4; a negative":       with(),
		"depends on u, which is not given":                      g.At(dst, Time{}),
		"depends on the solution":                               withState(t, "u").Over(dst[:1], []Time{{}}),
		`derivative by u of problem.f = "sqrt(u)" is +Inf at u`: withState(t, "sqrt(u)").Derivative(0).On(x[:1], nil).With(dst[:1], Time{}, zero),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBindAsNamesItsVariable(t *testing.T) {
	f, err := parse(t, "1/(order - r)").BindAs("weight", map[string]float64{"r": r}, "order")
	if err != nil {
		t.Fatal(err)
	}
	if got := f.Landmarks(1, nil, nil).Switches; !slices.Equal(got, []float64{r}) {
		t.Errorf("switches %v", got)
	}
	if err := f.Over([]float64{0}, []Time{{Offset: r}}); !strings.Contains(fmt.Sprint(err), "at order = 0.28") {
		t.Error(err)
	}
	if _, err := parse(t, "order*t").BindAs("weight", nil, "order"); err == nil {
		t.Error("t is accepted")
	}
}

func TestLandmarksAndRangesWithState(t *testing.T) {
	x := []float64{0.5}
	for src, want := range map[string]struct {
		like            string // has the same switches and features
		ofState, hidden bool
	}{
		"u*step(t - r) + u^3":        {like: "step(t - r)"},
		"exp(u)*sin(40*t)":           {like: "sin(40*t)"},
		"u*step(x - t)":              {like: "step(x - t)"},
		"u/(t - r)":                  {like: "1/(t - r)"},
		"u/(1e-4 + (t - r)^2)":       {like: "1/(1e-4 + (t - r)^2)"},
		"(u - t)^2":                  {like: "t"},
		"t*abs(u) + t/u":             {like: "t", ofState: true},
		"u > 0 and t > r ? t : 0":    {like: "t > r", ofState: true},
		"sin(100*t + u)":             {like: "t", hidden: true},
		"step(u - t) + pos(t - r)*u": {like: "pos(t - r)", ofState: true, hidden: true},
	} {
		got, like := withState(t, src).Landmarks(1, x, nil), bind(t, want.like).Landmarks(1, x, nil)
		if !slices.Equal(got.Switches, like.Switches) || !slices.Equal(got.Features, like.Features) || got.OfState != want.ofState || got.Hidden != want.hidden {
			t.Errorf("%s: %+v, want %+v with %+v", src, got, like, want)
		}
	}
	for src, want := range map[string]float64{"t*step(u - 2.5)": 0, "u*step(t - r)": 3, "step(u - t)": 0, "step(u - 5*t)": 1} {
		ranges, got := withState(t, src).Range(x, nil), 0.0
		ranges.State = []Interval{{2, 3}}
		if ranges.Unseen(Interval{0, 1}, false, func(_ int, change float64) { got = change }); got != want {
			t.Errorf("%s may change by %v unseen, want %v", src, got, want)
		}
	}
}

func TestDelaysAndDerivativesHaveRemedies(t *testing.T) {
	for src, want := range map[string]string{
		"-u(t - 1)": "column 2: unknown function \"u\"; delays are not", "u(x, t-r)": "delays are not", "y1(t/2)": "delays are not", "E(t - 1)": "delays are not",
		"u(t)": "write u alone", "u(x, t)": "write u alone", "r(1 - u)": "write r*(...)", "t(t - 1)": "write t*(...)",
		"1 + u'": "column 5: a formula cannot have the derivative u'", "u''(t)": "beta or terms", "u′": "write u_x", "'u'": "remove the quotes",
		"u_t": "beta or terms", "u_xt": "beta or terms", "u_xx": "belong to the operator", "u_xxxx": "beyond the second", "∂u/∂t": "beta or terms",
		"diff(u, x)": "write u_x", "u_z": `did you mean "u_x"`,
	} {
		e, err := Parse(src)
		if err == nil {
			_, err = e.BindState("f", nil, []string{"u", "u_x"})
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", src, err, want)
		}
	}
}

func BenchmarkState(b *testing.B) {
	f := withState(b, "u - u^3 + sin(t)*x")
	for _, n := range []int{1, 1000} {
		x, dst, ranges := make([]float64, n), make([]float64, n), make([]Interval, n)
		g, slopes, state, box := f.On(x, nil), f.Slopes(x, nil), [][]float64{x}, [][]Interval{slices.Repeat([]Interval{unit}, n)}
		b.Run(fmt.Sprint("With ", n), func(b *testing.B) {
			for b.Loop() {
				if err := g.With(dst, Time{Offset: 1}, state); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint("Slopes ", n), func(b *testing.B) {
			for b.Loop() {
				slopes.Over(ranges, 0, Interval{0, 1}, box)
			}
		})
	}
}

func TestStateDegree(t *testing.T) {
	none := math.Inf(1)
	for src, want := range map[string]float64{
		"sin(t)": 0, "-u/(1 + x) + step(t - r)*v": 1, "u*(1 - u)": 2, "1 - 4*u + u^2*v": 3, "(u*v)^2": 4,
		"1/u": none, "abs(u)": none, "u^1.5": none, "u > 0": none, "t*exp(v) + u": none, "ramp(u)": none,
	} {
		if got := withState(t, src).StateDegree(); got != want {
			t.Errorf("%s has the degree %g, want %g", src, got, want)
		}
	}
}
