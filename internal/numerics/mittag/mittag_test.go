package mittag

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

const tolerance = 1e-13

func readTable(t *testing.T, name string) (rows [][]float64) {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s: %d records, %v", name, len(records), err)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, field := range record {
			if row[i], err = strconv.ParseFloat(field, 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// check returns the error of E relative to size, and fails if it is too large.
func check(t *testing.T, a, b, z, want, size float64) float64 {
	t.Helper()
	got := E(a, b, z)
	relative := math.Abs((got - want) / size)
	if !(relative <= tolerance) {
		t.Errorf("E(%v, %v, %v) = %v, want %v (off by %.1e)", a, b, z, got, want, relative)
	}
	return relative
}

func TestOneParameterTable(t *testing.T) {
	worst := 0.0
	for _, r := range readTable(t, "one-parameter.csv") {
		worst = max(worst, check(t, r[0], 1, r[1], r[2], r[2]))
	}
	t.Logf("largest relative error %.1e", worst)
}

func TestTwoParameterTable(t *testing.T) {
	worst := 0.0
	for _, r := range readTable(t, "two-parameter.csv") {
		a, b, z, want := r[0], r[1], r[2], r[3]
		size := math.Abs(want)
		if a > 1 && z < 0 { // the oscillation's amplitude, times the error of its phase
			radius := math.Pow(-z, 1/a)
			size += math.Pow(1+radius, 1-b) * math.Exp(radius*math.Cos(math.Pi/a)) * (0.1 + radius/100) / math.Gamma(b+1)
		}
		worst = max(worst, check(t, a, b, z, want, size))
	}
	t.Logf("largest relative error %.1e", worst)
}

func TestClosedForms(t *testing.T) {
	for x := 1.0 / 64; x < 700; x = math.Ceil(x*1.05*1024) / 1024 {
		for _, z := range []float64{x, -x} {
			check(t, 1, 1, z, math.Exp(z), math.Exp(z))
			check(t, 1, 2, z, math.Expm1(z)/z, math.Expm1(z)/z)
			if x < 25 {
				want := math.Exp(z*z) * math.Erfc(-z)
				check(t, 0.5, 1, z, want, want)
			}
		}
		check(t, 2, 1, x*x, math.Cosh(x), math.Cosh(x))
		check(t, 2, 1, -x*x, math.Cos(x), 1)
		check(t, 2, 2, -x*x, math.Sin(x)/x, 1/x)
	}
}

func TestRecurrenceInB(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		a, b := 0.01+1.99*rng.Float64(), 0.01+5*rng.Float64()
		z := math.Copysign(math.Pow(60*rng.Float64()*rng.Float64(), a), rng.Float64()-0.5)
		first, rest := 1/math.Gamma(b), z*E(a, a+b, z)
		check(t, a, b, z, first+rest, 1+first+math.Abs(rest))
	}
}

func TestEdgesOfTheDomain(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range [][4]float64{
		{0, 1, 1, nan}, {2.1, 1, 1, nan}, {0.5, 0, 1, nan}, {0.5, 101, 1, nan}, {nan, 1, 1, nan}, {0.5, 1, nan, nan},
		{0.5, 1, 0, 1}, {0.5, 1, 27, inf}, {0.01, 1, 1e10, inf}, {0.5, 1, inf, inf}, {1e-310, 1, 2, inf},
		{0.5, 1, -inf, 0}, {1.5, 1, -inf, 0}, {1, 1, -1e300, 0}, {2, 1, -inf, nan},
	} {
		if got := E(c[0], c[1], c[2]); got != c[3] && (!math.IsNaN(got) || !math.IsNaN(c[3])) {
			t.Errorf("E%v = %v, want %v", c[:3], got, c[3])
		}
	}
	for _, x := range []float64{1e49, 1e51, 1e140} {
		check(t, 0.5, 1, -x, 1/(x*math.SqrtPi), 1/x)
		check(t, 0.5, 0.5, -x, 1/(2*x*x*math.SqrtPi), 1/(x*x))
	}
	check(t, 1, 1, 709.7, math.Exp(709.7/2)*math.Exp(709.7/2), math.MaxFloat64)
}

func BenchmarkAt(b *testing.B) {
	for _, c := range [][3]float64{{0.6, 1, -0.1}, {0.6, 1, -5}, {0.6, 2.6, -5}, {0.6, 1, 5}, {1.5, 1, -5}} {
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			f := New(c[0], c[1])
			for b.Loop() {
				f.At(c[2])
			}
		})
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New(0.6, 1)
	}
}
