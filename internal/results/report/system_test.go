package report

import (
	"errors"
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/plugins/sdk/artifact"
)

// sheetOf returns the sheet of a report's only case.
func sheetOf(t *testing.T, r *record.Report) *sheet {
	r.Cases = []record.Case{{}}
	return &sheet{page: newPage(t.Context(), Source{Report: r}), own: true}
}

// sampled returns a sheet, and scalar unknowns a, b, … that follow the functions on [0, 1].
func sampled(t *testing.T, steps int, functions ...func(float64) float64) (*sheet, []*field.Field) {
	var b artifact.Buffer
	var mesh artifact.Mesh
	for n := range steps + 1 {
		mesh.Add(0, float64(n)/float64(steps))
	}
	var failed error
	for i, w := range artifact.Split(artifact.NewWriter(&b, nil), []string{"a", "b"}[:len(functions)]) {
		u := functions[i]
		sw := artifact.Solution{Mesh: mesh, Points: []float64{1}, Initial: []float64{u(0)}}.Begin(w)
		for n := range steps {
			failed = errors.Join(failed, sw.Step([]float64{u(mesh.Time(n+1)) - u(mesh.Time(n))}))
		}
		failed = errors.Join(failed, sw.Seal())
	}
	fields, err := field.OpenSystem(b.Reader(), nil)
	if err = errors.Join(failed, err); err != nil {
		t.Fatal(err)
	}
	return sheetOf(t, &record.Report{}), fields
}

func TestSmallUnknownIsMagnifiedButNotInThePhasePlane(t *testing.T) {
	s, fields := sampled(t, 500, func(t float64) float64 { return math.Cos(7 * t) }, func(t float64) float64 { return 3e-5 * math.Sin(7*t) })
	if err := s.scalarSystem("solve", "", fields); err != nil || len(s.plates) != 2 {
		t.Fatal(err, len(s.plates))
	}
	small := s.plates[0].figure.(figure.Chart).Series[1]
	if top := slices.Max(small.Y); small.Label != figure.Math("10^{4} $b$") || math.Abs(top-0.3) > 1e-4 {
		t.Errorf("the curve %q reaches %v", small.Label, top)
	}
	orbit := s.plates[1].figure.(figure.Chart).Series[0]
	for i, a := range orbit.X {
		if math.Abs(math.Hypot(a, orbit.Y[i]/3e-5)-1) > 1e-4 {
			t.Fatalf("(%v, %v) is not on the ellipse", a, orbit.Y[i])
		}
	}
	if n := len(orbit.X); n < 500 || math.Abs(orbit.X[n-1]-math.Cos(7)) > 1e-12 {
		t.Errorf("the orbit has %d points and ends at a = %v", n, orbit.X[n-1])
	}
}

func TestMomentsFollowTheChange(t *testing.T) {
	s, front := sampled(t, 400, func(t float64) float64 { return math.Tanh(50 * (t - 0.7)) })
	got, err := s.moments(front)
	if err != nil || len(got) != 6 || got[0] != 0 || got[5] != 1 || !slices.IsSorted(got) || got[1] < 0.6 || got[4] > 0.75 {
		t.Errorf("for a change at t = 0.7: got %v, %v", got, err)
	}
	s, still := sampled(t, 1, func(float64) float64 { return 1 })
	if got, err := s.moments(still); err != nil || !slices.Equal(got, []float64{0, 0.2, 0.4, 0.6, 0.8, 1}) {
		t.Errorf("for a constant: got %v, %v", got, err)
	}
	s.last.Stages = []record.Stage{{Metrics: map[string]float64{"after": 0.25}}}
	if got, err := s.moments(still); err != nil || !slices.Equal(got, []float64{0.25, 0.4, 0.55, 0.7, 0.85, 1}) {
		t.Errorf("with an error that is controlled from 0.25 on, the times are %v, %v", got, err)
	}
	if titles := timeTitles([]float64{0, 0.999999, 1}); titles[1] == titles[2] {
		t.Errorf("close times look alike: %q", titles)
	}
}

func TestOnlyABoundIsCalledOne(t *testing.T) {
	curves := []figure.Series{{Label: "e"}, {Label: "s", Open: true}}
	bound, estimate := family{series: curves, bounded: true}, family{series: curves}
	for want, families := range map[string][]family{
		"error and bound: s": {bound}, "error and estimate: s": {estimate}, "error, bound and estimate: s (estimate)": {estimate, bound},
	} {
		if got, measured := joinFamilies(families); measured+": "+got[1].Label != want {
			t.Errorf("got %q and %q, want %q", measured, got[1].Label, want)
		}
	}
}
