package report

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func TestRasterReproducesPolynomials(t *testing.T) {
	// The triangles are the lower left half of [0, 2] × [0, 1].
	for name, c := range map[string]struct {
		x, y []float64
		u    func(x, y float64) float64
	}{
		"linear interval":    {[]float64{2, 0}, nil, func(x, _ float64) float64 { return 1 - x }},
		"quadratic interval": {[]float64{0, 2, 1}, nil, func(x, _ float64) float64 { return 1 + x*x }},
		"cubic interval":     {[]float64{0, 2, 2.0 / 3, 4.0 / 3}, nil, func(x, _ float64) float64 { return 1 + x*x*x }},
		"linear triangle":    {[]float64{0, 0, 2}, []float64{0, 1, 0}, func(x, y float64) float64 { return 1 + x - 3*y }},
		"quadratic triangle": {[]float64{0, 2, 0, 1, 1, 0}, []float64{0, 0, 1, 0, 0.5, 0.5}, func(x, y float64) float64 { return 1 + x*x - 3*x*y + y }},
	} {
		op := artifact.Operator{Dimension: 1, Points: artifact.Points{X: c.x, Y: c.y}, Cells: artifact.Cells{Size: len(c.x)}}
		var u []float64
		for i, x := range c.x {
			y := 0.0
			if c.y != nil {
				op.Dimension, y = 2, c.y[i]
			}
			u, op.Cells.Nodes = append(u, c.u(x, y)), append(op.Cells.Nodes, int64(i))
		}
		for i, got := range newRaster(op, 20).values(u) {
			x, y := (float64(i%20)+0.5)/10, 1-(float64(i/20)+0.5)/10
			if outside := c.y != nil && x/2+y > 1; outside != math.IsNaN(got) || math.Abs(got-c.u(x, y)) > 1e-13 {
				t.Fatalf("%s: got %g at (%g, %g), want %g inside", name, got, x, y, c.u(x, y))
			}
		}
	}
}

// The one cell is the region above the parabola y = (x − 1)² − 1 and below a roof, and it is periodic.
func TestRasterFollowsCurvedPeriodicCells(t *testing.T) {
	x, y := []float64{0, 2, 1, 1, 1.5, 0.5}, []float64{0, 0, 1, -1, 0.5, 0.5}
	op := artifact.Operator{Dimension: 2, Points: artifact.Points{X: []float64{0, 1, 1, 0.5}, Y: []float64{0, 1, -1, 0.5}},
		Cells: artifact.Cells{Size: 6, Nodes: []int64{0, 0, 1, 2, 3, 3}, Curved: true, Places: artifact.Points{X: x, Y: y}}}
	for i, got := range newRaster(op, 20).values(op.Points.Y) {
		x, y := (float64(i%20)+0.5)/10, 1-(float64(i/20)+0.5)/10
		if outside := y < (x-1)*(x-1)-1 || y > 1+1e-12-math.Abs(x-1); outside != math.IsNaN(got) || math.Abs(got-y) > 1e-13 {
			t.Fatalf("got %g at (%g, %g)", got, x, y)
		}
	}
}

func TestRoundingAtTheStartIsNotDrawn(t *testing.T) {
	mesh := artifact.Mesh{Origin: []float64{0, 0, 0}, Offset: []float64{0, 0.5, 1}}
	for initial, from := range map[float64]float64{1e-16: 0.5, 1e-6: 0} {
		if s := nodal("", artifact.Estimate{Mesh: mesh, Value: []float64{initial, 1e-5, 1e-4}}); s.X[0] != from {
			t.Errorf("with %g at t = 0 the curve starts at %g, want %g", initial, s.X[0], from)
		}
	}
}

func TestLoneDipIsNotDrawn(t *testing.T) {
	mesh := artifact.Mesh{Origin: make([]float64, 5), Offset: []float64{0, 0.25, 0.5, 0.75, 1}}
	for _, c := range []struct{ values, want []float64 }{
		{[]float64{1, 2, 1e-3, 3, 4}, []float64{1, 2, 3, 4}},
		{[]float64{1, 2, 0.1, 3, 4}, []float64{1, 2, 0.1, 3, 4}},
		{[]float64{1, 1e-3, 1e-6, 1e-9, 1e-12}, []float64{1, 1e-3, 1e-6, 1e-9, 1e-12}},
	} {
		if s := nodal("", artifact.Estimate{Mesh: mesh, Value: c.values}); !slices.Equal(s.Y, c.want) {
			t.Errorf("%v is drawn as %v, want %v", c.values, s.Y, c.want)
		}
	}
}

func TestSlope(t *testing.T) {
	var s figure.Series
	for n := 10.0; n < 1e4; n *= 2 {
		s.X, s.Y = append(s.X, n), append(s.Y, 3*math.Pow(n, -1.4))
	}
	order, line, ok := slope(family{series: []figure.Series{s}}, nil)
	if !ok || order != 1.4 || math.Abs(line.Y[1]/s.Y[len(s.Y)-1]-0.5) > 1e-12 {
		t.Errorf("got order %g and the line %v", order, line)
	}
	for _, flat := range []figure.Series{{X: []float64{10}, Y: []float64{1}}, {X: []float64{10, 11}, Y: []float64{2, 1}}, {X: []float64{10, 20}, Y: []float64{0, 0}}} {
		if order, _, ok := slope(family{series: []figure.Series{flat}}, nil); ok {
			t.Errorf("%v has the order %g", flat, order)
		}
	}
}

func TestAdaptiveSlopeNeedsThreeSizes(t *testing.T) {
	for _, c := range []struct {
		sizes []float64
		want  bool
	}{{[]float64{10, 40}, false}, {[]float64{10, 40, 100}, false}, {[]float64{10, 40, 100, 101}, false}, {[]float64{10, 40, 70, 100}, true}} {
		s := figure.Series{X: c.sizes}
		for _, n := range c.sizes {
			s.Y = append(s.Y, 1/n)
		}
		_, _, adaptive := slope(family{adaptive: true, series: []figure.Series{s}}, nil)
		if _, _, swept := slope(family{series: []figure.Series{s}}, nil); adaptive != c.want || !swept {
			t.Errorf("%v has a slope in a loop: %v, in a sweep: %v", c.sizes, adaptive, swept)
		}
	}
}

func TestPointsOnALineAreJoinedInOrder(t *testing.T) {
	x := []float64{1, 2, 0, 0.5}
	op := artifact.Operator{Dimension: 1, Points: artifact.Points{X: x}, Cells: joined(x)}
	for i, got := range newRaster(op, 20).values([]float64{0, 1, 1, 0.5}) {
		if want := math.Abs((float64(i)+0.5)/10 - 1); !(math.Abs(got-want) < 1e-14) {
			t.Errorf("pixel %d: got %g, want %g", i, got, want)
		}
	}
	if cells := joined([]float64{0, 1, 0}); cells.Size != 0 {
		t.Errorf("coinciding points have the cells %v", cells)
	}
}

func TestBoundsShareTheStyleOfTheirSolution(t *testing.T) {
	r := &record.Report{Declared: map[string][]sdk.Metric{"exact": {{Role: sdk.RoleError}}}}
	for _, name := range []string{"a", "b"} {
		r.Stages = append(r.Stages, record.Outline{Name: name, Outputs: []sdk.Port{{Type: artifact.TypeSolution}}})
		r.Graph = append(r.Graph, record.Wiring{Stage: name})
	}
	stages := []record.Stage{{Name: "a bound"}, {Name: "b error", Plugin: "exact"}, {Name: "b bound"}, {Name: "a error", Plugin: "exact"}}
	for _, stage := range stages {
		r.Graph = append(r.Graph, record.Wiring{Stage: stage.Name, Inputs: map[string]string{"solution": stage.Name[:1]}})
	}
	s := sheetOf(t, r)
	for _, stage := range stages {
		s.addBound(stage, figure.Series{Label: stage.Name}, "", false)
	}
	curves, _ := s.styled(s.bounds)
	want := []figure.Series{{Label: "a error"}, {Label: "a bound", Open: true}, {Label: "b error", Style: 1}, {Label: "b bound", Style: 1, Open: true}}
	if !slices.EqualFunc(curves, want, func(a, b figure.Series) bool { return a.Label == b.Label && a.Style == b.Style && a.Open == b.Open }) {
		t.Errorf("got %+v", curves)
	}
}

func TestLoneLegendEntry(t *testing.T) {
	p := &page{Source: Source{Report: &record.Report{Labels: map[string]string{"a": "L1", "b": "error"}}}}
	for label, want := range map[string]string{"error.max": "", "error": "", "L1": "L1"} {
		curves := []figure.Series{{Label: label}}
		if p.dropLoneLabel(curves, "error"); curves[0].Label != want {
			t.Errorf("%q becomes %q, want %q", label, curves[0].Label, want)
		}
	}
}

func TestNormsInTimeDoNotShareAChart(t *testing.T) {
	r := &record.Report{
		Declared: map[string][]sdk.Metric{
			"error": {{Name: "max", Role: sdk.RoleError, Norm: "max"}, {Name: "l2", Role: sdk.RoleError, Norm: "l2"}},
			"mean":  {{Name: "final", Role: sdk.RoleEstimate, Norm: "l2"}, {Name: "max"}},
			"sharp": {{Name: "max", Role: sdk.RoleEstimate, Norm: "sup"}},
		},
		Stages: []record.Outline{{Name: "u", Outputs: []sdk.Port{{Type: artifact.TypeSolution}}}},
		Graph:  []record.Wiring{{Stage: "u"}},
	}
	var last record.Iteration
	for _, name := range []string{"error", "mean", "sharp"} {
		r.Graph = append(r.Graph, record.Wiring{Stage: name, Inputs: map[string]string{"solution": "u"}})
		last.Stages = append(last.Stages, record.Stage{Name: name, Plugin: name, Metrics: map[string]float64{"max": 2, "l2": 0.25}})
	}
	s := sheetOf(t, r)
	s.last = last
	for _, stage := range last.Stages {
		s.addBound(stage, figure.Series{Label: stage.Name, X: []float64{1, 3}, Y: []float64{1, 2}}, "", false)
	}
	s.drawBounds()
	var got []string
	for _, pl := range s.checks.Plates {
		for _, curve := range pl.figure.(figure.Chart).Series {
			got = append(got, fmt.Sprint(pl.Name, " ", curve.Label, curve.X, curve.Y))
		}
	}
	if want := []string{"bound error[1 3] [1 2]", "bound sharp[1 3] [1 2]", "bound-l2 error.l2[3] [0.25]", "bound-l2 mean[1 3] [1 2]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
