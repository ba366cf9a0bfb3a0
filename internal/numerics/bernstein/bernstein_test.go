package bernstein

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/subdiff/internal/numerics/lagrange"
)

func TestBoundsAgainstDenseSampling(t *testing.T) {
	const samples = 2000
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 130 {
		degree, size := trial%13, 1+trial%3
		unit, accuracy := []float64{1, 1e-300, 1e300, 1e-20}[trial%4], []float64{0.02, 1e-6}[trial/65]
		nodes, values := make(lagrange.Basis, degree+1), make([]float64, (degree+1)*size)
		for k := range nodes {
			nodes[k] = (1 - math.Cos(math.Pi*float64(k)/float64(max(degree, 1)))) / 2
		}
		for i := range values {
			values[i] = unit * (random.NormFloat64() + float64(i%size))
		}
		sup, square, least, most := 0.0, 0.0, make([]float64, size), make([]float64, size)
		for s := range samples + 1 {
			length := 0.0
			for m := range size {
				v := 0.0
				for k := range nodes {
					v += nodes.Value(k, float64(s)/samples) * (values[k*size+m] / unit)
				}
				if s == 0 {
					least[m], most[m] = v, v
				}
				length, least[m], most[m] = math.Hypot(length, v), min(least[m], v), max(most[m], v)
			}
			simpson := float64(2 + 2*(s%2))
			if s%samples == 0 {
				simpson = 1
			}
			sup, square = max(sup, length), square+simpson*length*length/(3*samples)
		}
		// The samples may miss a peak by this much.
		slack := accuracy + 1e-3
		p := New(nodes).Set(values)
		if got := p.Sup(accuracy) / unit; !(sup <= got && got <= sup*(1+slack)) {
			t.Errorf("trial %d: the supremum is %v, but the bound %v", trial, sup, got)
		}
		if got := p.RMS() / unit; !(math.Abs(got/math.Sqrt(square)-1) < 1e-6) {
			t.Errorf("trial %d: the root mean square is %v, want %v", trial, got, math.Sqrt(square))
		}
		low, high := make([]float64, size), make([]float64, size)
		p.Range(low, high, accuracy)
		for m := range size {
			below, above := least[m]-low[m]/unit, high[m]/unit-most[m]
			if !(min(below, above) >= 0 && max(below, above) <= slack*(most[m]-least[m])+1e-12) {
				t.Errorf("trial %d: the range is [%v, %v], but the enclosure [%v, %v]", trial, least[m], most[m], low[m]/unit, high[m]/unit)
			}
		}
	}
}

func TestKnownSuprema(t *testing.T) {
	p := New([]float64{0, 0.5, 1})
	for _, c := range []struct {
		values []float64
		want   float64
	}{
		{[]float64{0, 3, 4}, 4}, {[]float64{0, 3, 2}, 3.125}, {[]float64{3, 4, 3, 4, 3, 4}, 5}, {[]float64{0, 0, 0}, 0},
		{[]float64{0, math.NaN(), 0}, math.Inf(1)}, {[]float64{0, 0, math.Inf(-1)}, math.Inf(1)},
	} {
		if got := p.Set(c.values).Sup(0); !(c.want <= got && got <= c.want*(1+1e-11)) {
			t.Errorf("%v: got %v, want %v", c.values, got, c.want)
		}
	}
	values, low, high := []float64{0, 3, 2}, []float64{0}, []float64{0}
	if n := testing.AllocsPerRun(5, func() { p.Set(values).Sup(0.01); p.Range(low, high, 0.01) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
