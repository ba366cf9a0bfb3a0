package warp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMatchGivesEachCandidateOnePoint(t *testing.T) {
	w, left := Match([]float64{0, 1, 2, 5}, []float64{0, 0.9, 1.01, 1.2, 5.5})
	if !slices.Equal(w.From, []float64{0, 1, 5}) || !slices.Equal(w.To, []float64{0, 1.01, 5.5}) || !slices.Equal(left, []float64{0.9, 1.2}) {
		t.Errorf("%v, leaving %v", w, left)
	}
}

func TestMapIsTheBrokenLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	w, still := Map{[]float64{0, 0.3, 1}, []float64{0, 0.33, 0.9}}, Map{[]float64{0, 0.3, 1}, []float64{0, 0.3, 1}}
	for range 1000 {
		x := random.Float64()
		want, origin := 1.1*x, []float64{0, 0.3, x * 0.999}[random.IntN(3)]
		if x > 0.3 {
			want, origin = 0.33+(x-0.3)*0.57/0.7, []float64{0.3, 1, max(0.3, x*0.999)}[random.IntN(3)]
		}
		if o, s := w.At(origin, x-origin); math.Abs(o+s-want) > 1e-15 {
			t.Fatalf("%g from %g goes to %g + %g, not %g", x, origin, o, s, want)
		}
		if o, s := still.At(origin, x-origin); o != origin || s != x-origin {
			t.Fatalf("%g + %g has moved to %g + %g", origin, x-origin, o, s)
		}
	}
	if o, s := w.At(0.3, 1e-30); o != 0.33 || math.Abs(s/1e-30-0.57/0.7) > 1e-15 {
		t.Errorf("a tiny offset becomes %g + %g", o, s)
	}
}
