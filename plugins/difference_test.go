package plugins

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/plugins/estimator"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func difference(c, reference *chain, interruptAt int) (sdk.Outcome, error) {
	return sdk.Trial{InterruptAt: interruptAt, Inputs: map[string]*artifact.Reader{
		"solution": c.artifacts["solution"], "operator": c.artifacts["operator"],
		"reference": reference.artifacts["solution"], "reference_operator": reference.artifacts["operator"],
	}}.Run(c.tb.Context(), estimator.Difference)
}

func wantMetrics(t *testing.T, what any, got, want map[string]float64, tolerance float64) {
	t.Helper()
	for name, value := range want {
		if !(math.Abs(got[name]-value) <= tolerance*value) {
			t.Errorf("%v: %s is %v, want %v", what, name, got[name], value)
		}
	}
}

// Both solutions are (1 + t − t²)·p for a p in their space, with its values on the
// boundary. The factor peaks at 5/4 for t = 1/2, and its square has the integral 41/30.
func TestDifferenceIsExactForPolynomials(t *testing.T) {
	const g, derivative = "(1 + t - t^2)", "(t^(1 - beta)/gamma(2 - beta) - 2*t^(2 - beta)/gamma(3 - beta))"
	solve := func(operator, p, laplacian string, options set, steps, degree int) *chain {
		sides := set{}
		for _, side := range map[string][]string{"operator.fem1d": {"left", "right"}, "operator.fem2d": {"left", "right", "bottom", "top"}}[operator] {
			sides[side] = set{"dirichlet": g + "*(" + p + ")"}
		}
		c := newChain(t, set{"beta": 0.4, "T": 1, "u0": p, "boundary": sides, "f": derivative + "*(" + p + ") - " + g + "*" + laplacian})
		return c.run(operator, options).run("mesh.graded", set{"steps": steps}).run("stepper.collocation", set{"degree": degree})
	}
	unit := []float64{0, 1}
	for _, c := range []struct {
		operator, p, laplacian string
		own, other             set
		square                 float64 // ∫ (p − 1 − x)²
	}{
		{"operator.fem1d", "1 + x + x^3", "6*x", set{"domain": unit, "elements": 3, "degree": 3}, set{"domain": unit, "elements": 3, "degree": 3}, 1. / 7},
		{"operator.fem1d", "1 + x + x^3", "6*x", set{"domain": unit, "elements": 3, "degree": 3}, set{"domain": unit, "elements": 7, "degree": 1}, 1. / 7},
		{"operator.fem2d", "1 + x + x*y", "0", set{"elements": 3, "degree": 2}, set{"elements": 3, "degree": 2}, 1. / 9},
		{"operator.fem2d", "1 + x + x*y", "0", set{"elements": 2, "degree": 2}, set{"elements": 4, "degree": 1}, 1. / 9},
		{"operator.fem2d", "1 + x + x*y", "0", set{"elements": []int{5, 2}, "degree": 2}, set{"elements": []int{3, 7}, "degree": 1}, 1. / 9},
	} {
		a, b, norm := solve(c.operator, c.p, c.laplacian, c.own, 3, 2), solve(c.operator, "1 + x", "0", c.other, 5, 4), math.Sqrt(c.square)
		for _, pair := range [][2]*chain{{a, b}, {b, a}} {
			out, err := difference(pair[0], pair[1], 0)
			if err != nil || out.Warnings != nil {
				t.Fatal(err, out.Warnings)
			}
			wantMetrics(t, c, out.Metrics, map[string]float64{"final": norm, "sup": 1.25 * norm, "l2": math.Sqrt(41./30) * norm, "end": 1}, 1e-8)
		}
	}
}

// handmade returns a chain whose solution is scalar and piecewise linear, through the values of each unknown.
func handmade(t *testing.T, mesh artifact.Mesh, names []string, values ...[]float64) *chain {
	return newChain(t, set{}).run("operator.scalar", nil).put(func(w *artifact.Writer) error {
		for i, part := range artifact.Split(w, names) {
			sw := artifact.Solution{Points: []float64{1}, Initial: values[i][:1]}.Begin(part)
			for n := range mesh.Steps() {
				if err := sw.Step([]float64{values[i][n+1] - values[i][n]}); err != nil {
					return err
				}
			}
			if err := sw.SealAt(mesh); err != nil {
				return err
			}
		}
		return nil
	})
}

func TestDifferenceOfSystemsSeesTinyStepsAndEndsEarly(t *testing.T) {
	names := []string{"a", "b"}
	// The reference's b has a spike 2e-27 wide, inside a step on which the solution's b rises from 0 to 4.
	c := handmade(t, artifact.Mesh{Origin: []float64{0, 0.25, 0.25, 0, 0}, Offset: []float64{0, 0, 4e-27, 0.75, 1}}, names,
		[]float64{0, 1, 1, 3, 4}, []float64{0, 0, 4, 4, 4})
	reference := handmade(t, artifact.Mesh{Origin: []float64{0, 0.25, 0.25, 0.25, 0.25, 0}, Offset: []float64{0, 0, 1e-27, 2e-27, 4e-27, 0.5}}, names,
		make([]float64, 6), []float64{0, 0, 8, 2, 4, 4})
	whole, err := difference(c, reference, 0)
	if err != nil || len(whole.Warnings) != 1 {
		t.Fatal(err, whole.Warnings)
	}
	wantMetrics(t, "system", whole.Metrics, map[string]float64{"final": 2, "max": 2, "sup": 7, "l2": math.Sqrt(2. / 3), "end": 0.5}, 1e-8)
	for at := 1; at <= 6; at++ {
		out, err := difference(c, reference, at)
		if err != nil || !out.Resumed || !reflect.DeepEqual(out.Metrics, whole.Metrics) {
			t.Fatalf("resumed at %d: got %v, %v", at, out.Metrics, err)
		}
		c.artifacts["estimate"] = out.Outputs["estimate"]
		if got := c.array("estimate", "a/value"); !reflect.DeepEqual(got, []float64{0, 1, 1, 2}) {
			t.Errorf("resumed at %d: the error of a is %v", at, got)
		}
	}
}

func TestDifferenceRefusesUnlikeSolutions(t *testing.T) {
	solve := func(operator string, options set) *chain {
		return newChain(t, decay(0.5)).run(operator, options).run("mesh.graded", set{"steps": 2}).run("stepper.collocation", nil)
	}
	line := solve("operator.fem1d", set{"domain": []float64{0, 1}, "elements": 2})
	for want, reference := range map[string]*chain{
		"share only 50%":                solve("operator.fem1d", set{"domain": []float64{0, 2}, "elements": 2}),
		"dimensions 1 and 0":            solve("operator.scalar", nil),
		"u alone, but the reference a;": handmade(t, artifact.Mesh{Origin: []float64{0, 0}, Offset: []float64{0, 1}}, []string{"a"}, []float64{0, 1}),
	} {
		if _, err := difference(line, reference, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProbesAndExactErrorsOfASystem(t *testing.T) {
	c := handmade(t, artifact.Mesh{Origin: []float64{0, 0, 0}, Offset: []float64{0, 0.5, 1}}, []string{"a", "b", "c"},
		[]float64{0, 0.25, 1}, []float64{1, 1, 1.03125}, []float64{7, 9, 8})
	c.problem = set{"unknowns": set{"a": set{"exact": "t^2"}, "b": set{"exact": "1"}, "c": set{}}}
	c.interruptAt = 3
	wantMetrics(t, "exact", c.run("estimator.exact", nil).last.Metrics, map[string]float64{"final": 1. / 32, "sup": 1. / 16, "l2": math.Sqrt(1. / 480)}, 1e-6)
	if got := artifact.Unknowns(c.artifacts["estimate"]); !c.last.Resumed || !reflect.DeepEqual(got, []string{"a", "b"}) {
		t.Errorf("the estimate has the unknowns %v", got)
	}
	for _, probe := range []string{"probe.point", "probe.integral"} {
		wantMetrics(t, probe, c.run(probe, set{"unknown": "c"}).last.Metrics, map[string]float64{"final": 8, "max": 9}, 0)
		for want, options := range map[string]set{`as with unknown = "a"`: nil, "the system has a, b, c": {"unknown": "u"}} {
			if err := c.try(probe, options); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", probe, err, want)
			}
		}
	}
	for want, problem := range map[string]set{"needs problem.exact": {}, "needs an unknown with": {"unknowns": set{"a": set{}}},
		"move it to": {"exact": "1", "unknowns": set{"a": set{}}}, `no unknown "d"`: {"unknowns": set{"d": set{"exact": "1"}}}} {
		c.problem = problem
		if err := c.try("estimator.exact", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
