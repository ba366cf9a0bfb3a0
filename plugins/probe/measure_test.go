package probe

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

func TestMeasuresAgreeWithDenseSampling(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 48 {
		degree := 1 + trial%12
		s := artifact.Signal{Mesh: artifact.Mesh{Origin: []float64{0, 0, 0.3}, Offset: []float64{0, 0.25, 0.7}}}
		for k := range degree {
			s.Points = append(s.Points, (1-math.Cos(math.Pi*float64(k+1)/float64(degree)))/2)
			s.Inner = append(s.Inner, random.NormFloat64(), random.NormFloat64())
		}
		s.Value = []float64{s.Inner[0], random.NormFloat64(), random.NormFloat64()}
		const samples = 20000
		want := measures{min: math.Inf(1), max: math.Inf(-1)}
		for n := range 2 {
			for i := range samples + 1 {
				v, share := s.InStep(n, float64(i)/samples), s.Mesh.Step(n)/samples
				if i%samples == 0 {
					share /= 2
				}
				want.min, want.max, want.integral = min(want.min, v), max(want.max, v), want.integral+share*v
			}
		}
		got := measure(s)
		if math.Abs(got.integral-want.integral) > 1e-6 || got.max < want.max-1e-14 || got.max > want.max+1e-4 || got.min > want.min+1e-14 || got.min < want.min-1e-4 {
			t.Errorf("degree %d: got %+v, want %+v", degree, got, want)
		}
		if at := max(s.At(got.argmax), s.At(got.argmax+1e-15)); math.Abs(at-got.max) > 1e-10 {
			t.Errorf("degree %d: the value at %v is %v, not the maximum %v", degree, got.argmax, at, got.max)
		}
	}
}
