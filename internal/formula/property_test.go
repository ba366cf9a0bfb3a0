package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// A sample is a random formula with its own evaluator, made of closures.
type sample struct {
	text string
	at   func(t, x, y float64) float64
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// forms are well conditioned and finite everywhere. The constant in each
// discontinuous one keeps rounding from deciding its value.
var forms = []struct {
	text string
	at   func(a, b, c float64) float64
}{
	{"(%[1]s + %[2]s)", func(a, b, _ float64) float64 { return a + b }},
	{"(%[1]s - %[2]s)", func(a, b, _ float64) float64 { return a - b }},
	{"(%[1]s * %[2]s)", func(a, b, _ float64) float64 { return a * b }},
	{"(%[1]s * %[2]s - %[3]s/3)", func(a, b, c float64) float64 { return a*b - c/3 }},
	{"(%[1]s / (2 + cos(%[2]s)))", func(a, b, _ float64) float64 { return a / (2 + math.Cos(b)) }},
	{"(-%[1]s ** 2)", func(a, _, _ float64) float64 { return -a * a }},
	{"(tanh(%[1]s)^3)", func(a, _, _ float64) float64 { return math.Pow(math.Tanh(a), 3) }},
	{"((1 + abs(%[1]s))^-0.3)", func(a, _, _ float64) float64 { return math.Pow(1+math.Abs(a), -0.3) }},
	{"max(%[1]s, pos(%[2]s), %[3]s)", func(a, b, c float64) float64 { return max(a, b, c, 0) }},
	{"floor(%[1]s + 0.123456)", func(a, _, _ float64) float64 { return math.Floor(a + 0.123456) }},
	{"(not %[1]s < 0.123456 or %[2]s > 0.654321)", func(a, b, _ float64) float64 { return indicator(a >= 0.123456 || b > 0.654321) }},
	{"(%[1]s > 0.123456 ? %[2]s : %[3]s)", func(a, b, c float64) float64 {
		if a > 0.123456 {
			return b
		}
		return c
	}},
}

func randomSample(rng *rand.Rand, depth, variables int) sample {
	if depth == 0 || rng.IntN(6) == 0 {
		i, v := rng.IntN(variables+1), float64(rng.IntN(20))/10
		return sample{[]string{fmt.Sprint(v), "t", "x", "y"}[i], func(t, x, y float64) float64 { return [...]float64{v, t, x, y}[i] }}
	}
	form := forms[rng.IntN(len(forms))]
	a, b, c := randomSample(rng, depth-1, variables), randomSample(rng, depth-1, variables), randomSample(rng, depth-1, variables)
	return sample{fmt.Sprintf(form.text, a.text, b.text, c.text), func(t, x, y float64) float64 {
		return form.at(a.at(t, x, y), b.at(t, x, y), c.at(t, x, y))
	}}
}

func checkClose(t *testing.T, what string, s sample, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-11*(1+math.Abs(want))) {
		t.Fatalf("%s of %s = %v, want %v", what, s.text, got, want)
	}
}

func TestOverAgreesWithNaiveEvaluationInAnyBatch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	times, all, one := make([]Time, strip+3), make([]float64, strip+3), make([]float64, 1)
	for i := range times {
		times[i] = Time{rng.Float64(), rng.Float64(), Side(i%3 - 1)}
	}
	for range 400 {
		s := randomSample(rng, 4, 1)
		f := bind(t, s.text)
		if err := f.Over(all, times); err != nil {
			t.Fatal(err)
		}
		f = bind(t, s.text)
		for i, at := range times {
			checkClose(t, "Over", s, all[i], s.at(at.Origin+at.Offset, 0, 0))
			if err := f.Over(one, times[i:i+1]); err != nil || one[0] != all[i] {
				t.Fatalf("%s: %v, %v alone but %v in a batch", s.text, one[0], err, all[i])
			}
		}
	}
}

func TestFieldsAndTheirSeparationAgreeWithNaiveEvaluation(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	x, y := make([]float64, strip+3), make([]float64, strip+3)
	for i := range x {
		x[i], y[i] = rng.Float64(), -rng.Float64()
	}
	for range 600 {
		s, at := randomSample(rng, 4, 3), Time{rng.Float64(), rng.Float64(), After}
		checkRoundTrip(t, parse(t, s.text))
		values := func(f *Func, from int) []float64 {
			dst, g := make([]float64, len(x)-from), f.On(x[from:], y[from:])
			for _, at := range []Time{{Offset: 0.5}, at} {
				if err := g.At(dst, at); err != nil {
					t.Fatal(err)
				}
			}
			return dst
		}
		f := bind(t, s.text)
		whole, sum := values(f, 0), make([]float64, len(x))
		if last := len(x) - 1; values(f, last)[0] != whole[last] {
			t.Fatalf("%s depends on the batch", s.text)
		}
		terms, rest := f.Separate()
		if rest != nil {
			sum = values(rest, 0)
		}
		for _, term := range terms {
			if term.Time.Uses("x") || term.Time.Uses("y") || term.Space.Uses("t") {
				t.Fatalf("%s has a term that is not separated", s.text)
			}
			factor := values(term.Time, 0)[0]
			for i, v := range values(term.Space, 0) {
				sum[i] += factor * v
			}
		}
		for i := range x {
			want := s.at(at.Origin+at.Offset, x[i], y[i])
			checkClose(t, "At", s, whole[i], want)
			checkClose(t, "Separate", s, sum[i], want)
		}
	}
}

func TestPowAgreesWithTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 10000 {
		a, p := math.Exp(500*rng.Float64()-250), float64(rng.IntN(80))/20-1
		if got, want := pow(a, p), math.Pow(a, p); got != want && !(math.Abs(got-want) <= 1e-15*want) {
			t.Fatalf("pow(%v, %v) = %v, want %v", a, p, got, want)
		}
	}
}
