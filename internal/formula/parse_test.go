package formula

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func parse(t testing.TB, src string) *Expr {
	t.Helper()
	e, err := Parse(src)
	if err != nil {
		t.Fatalf("%s: %v", src, err)
	}
	return e
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestValues(t *testing.T) {
	names := map[string]float64{"t": 3, "β": 0.5, "error.max": 2, "exp.final": 3, "in.max": 4, "not.a.b": 5, "len": 6, "if": 7}
	for src, want := range map[string]float64{
		"1/2": 0.5, "-2^2": -4, "2^-1": 0.5, "2^3^2": 512, "2**-1*4": 2, ".5 + 5.": 5.5, "010": 10, "1_000": 1000,
		"100000000000000000000000": 1e23, "1E+2 - 1e-1": 99.9, "8/4/2": 1, "8 - 4 - 2": 2, "+-+2": -2,
		"(2 > 1) + (2 >= 2) + (1 != 1)": 2, "1 < t < 2": 0, "1 < t <= 3": 1, "not t > 5": 1, "!0 && 2": 1,
		"not 1 or 1": 1, "not not 2": 1, "0 || 0": 0, "0 ? 1 : 0 ? 2 : 3": 3, "1 ? 0 ? 4 : 5 : 6": 5, "1?.5:2": 0.5,
		"1 ? 2 : sqrt(-1)": 2, "0 and sqrt(-1) > 0": 0, "true + false": 1, "min(3, 1, 2) + max(1, 5)": 6,
		"step(0)": 0, "pos(-1)": 0, "sign(-3)": -1, "mod(-1, 3)": 2, "pow(2, 5)": 32, "gamma(5)": 24, "cos(pi)": -1,
		"ml(1, 2)": math.Exp(2), "ml(2, 2, -4)": math.Sin(2) / 2, "\ufeff4^β\u00a0+\r\n1": 3,
		"error.max + exp.final + in.max + not.a.b + len + if": 27,
	} {
		if got, err := parse(t, src).Value(names); err != nil || math.Abs(got-want) > 1e-14*math.Abs(want) {
			t.Errorf("%s = %v, %v; want %v", src, got, err, want)
		}
	}
	for src, want := range map[string]string{
		"eror.max": `unknown name "eror.max"; did you mean "error.max"?`, "1 ? 2 : q": `"q"`, "x": `"x"`, "e^t": "exp(s)",
		"1/0": "+Inf", "sqrt(-1) < 1": "NaN", "step(log(-1))": "NaN", "sqrt(-1) ? 1 : 2": "NaN", "max(0/0, 1)": "NaN",
	} {
		_, err := parse(t, src).Value(names)
		wantError(t, err, want)
	}
}

func TestEveryComparisonChains(t *testing.T) {
	holds := func(a, b int) map[string]bool {
		return map[string]bool{"<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b, "==": a == b, "!=": a != b}
	}
	for k := range 27 {
		a, b, c := k%3, k/3%3, k/9
		for first, left := range holds(a, b) {
			for second, right := range holds(b, c) {
				chain := fmt.Sprint(a, first, b, second, c)
				for src, want := range map[string]bool{chain: left && right, "not " + chain: !left || !right, chain + " == 1 + 1": left && right && c == 2} {
					if got, err := parse(t, src).Value(nil); err != nil || (got == 1) != want {
						t.Errorf("%s = %v, %v; want %v", src, got, err, want)
					}
				}
			}
		}
	}
}

var mistakes = map[string]string{
	"1 + 2t": "column 6: an operator is missing before \"t\"; to multiply, write 2*t",
	"2(t+1)": "write 2*(", "t(1-t)": "write t*(...)", "(t)(t)": "write )*(", "sin t": "write sin(...)", "sin": "write sin(...)",
	"0,5": "write 0.5", "(0,5)": "write 0.5", "sin(0,5*t)": "write 0.5", "t, x": "unexpected comma", "1.2.3": "second point",
	"β − 1": "column 3: unexpected '−'; write a plain minus", "2×t": "write *", "t²": "write ^2", "“t”": "remove the quotes",
	"t = 1": "write ==", "t % 2": "mod(a, b)", "[t]": "round brackets", "${r}": "without ${}", "3!": "gamma", "t # c": "U+0023",
	"sni(t)": `did you mean "sin"?`, "ln(t)": `did you mean "log"?`, "nothing(1, 2)": "the functions are abs,",
	"sin()": "takes 1 argument, not 0", "ml(1)": "2 or 3 arguments", "max(1)": "at least 2", "atan2(1)": "takes 2 arguments",
	" ": "empty", "1 +": "ends after", "(1": "never closed", "1)": "has no (", "()": "missing before", "1 // 2": "missing before",
	"t ? 1": "has no :", "(t ? 1) : 2": "has no :", "t : 1": "has no ?", "t ?: 1": "missing before", "1e999": "too large",
}

func TestMistakesGetARemedy(t *testing.T) {
	for src, want := range mistakes {
		_, err := Parse(src)
		wantError(t, err, want)
	}
}

func TestLimits(t *testing.T) {
	nest := func(before, after string, n int) string {
		return strings.Repeat(before, n) + "t" + strings.Repeat(after, n)
	}
	for src, want := range map[string]string{
		nest(" ", "", 1<<22): "longer than", nest("0<(", ")<1", 100): "longer than",
		nest("(", ")", 501): "deep", nest("-", "", 501): "deep", nest("", "+t", 501): "deep", nest("!", "", 9000): "simplify",
	} {
		_, err := Parse(src)
		wantError(t, err, want)
	}
	// These share subexpressions, and take exponential time if walked as trees.
	for _, src := range []string{nest("mod(", "*x, 3)", 200), nest("(", "*x)^4", 200), nest("(", "+x)^2", 200)} {
		f := bind(t, src)
		f.Separate()
		_ = f.On([]float64{0}, nil).At(make([]float64, 1), Time{Side: After})
	}
}

func TestCanonicalText(t *testing.T) {
	for src, want := range map[string]string{
		"((1.0))+t ** 2": "1 + t^2", "a-(b-c)-d": "a - (b - c) - d", "(-a)^(b^c)": "(-a)^b^c", "(a^b)^-c": "(a^b)^(-c)",
		"!(a<b)&&c||d": "not a < b and c or d", "a<b<c": "a < b and b < c", "(a<b)<c": "(a < b) < c",
		// The canonical text is the cache key, so a chain must not share that of its bracketed form.
		"2==2==2": "2 == 2 and 2 == 2", "(2==2)==2": "(2 == 2) == 2", "β<b!=(c>=d)": "β < b and b != (c >= d)",
		"max( +.50,1e3 )": "max(0.5, 1000)", "(a?b:c)?d:(e?f:g)": "(a ? b : c) ? d : e ? f : g",
	} {
		if got := parse(t, src).String(); got != want {
			t.Errorf("%s: got %s, want %s", src, got, want)
		}
	}
}

func TestNamesAndReservedWords(t *testing.T) {
	got := parse(t, "sin(pi*x)*t + beta*t < estimate.max").Names()
	if want := []string{"beta", "estimate.max", "t", "x"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for name, want := range map[string]bool{"t": true, "y": true, "pi": true, "gamma": true, "or": true, "r": false, "T": false} {
		if Reserved(name) != want {
			t.Errorf("Reserved(%q) = %v", name, !want)
		}
	}
}

func checkRoundTrip(t *testing.T, e *Expr) {
	t.Helper()
	if again := parse(t, e.String()); !reflect.DeepEqual(again.root, e.root) {
		t.Fatalf("%s is written %s, which reads as %s", e.source, e, again)
	}
}

func FuzzParse(f *testing.F) {
	for src := range mistakes {
		f.Add(src)
	}
	f.Add("not 0 < t <= 1 ? ml(.5, -t^2)*sin(pi*x) : floor(y - t)/-2 + (!x or mod(t, 3))")
	f.Fuzz(func(t *testing.T, src string) {
		e, err := Parse(src)
		if err != nil {
			return
		}
		checkRoundTrip(t, e)
		fn, err := e.Bind("f", nil)
		if err != nil {
			return
		}
		fn.Separate()
		dst := make([]float64, 2)
		if err := fn.On([]float64{0, 1}, []float64{1, 0}).At(dst, Time{Side: After}); err == nil && (!finite(dst[0]) || !finite(dst[1])) {
			t.Fatalf("%s gives %v without an error", src, dst)
		}
	})
}
