package marker

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func mark(t *testing.T, theta any, values ...float64) (sdk.Outcome, error) {
	estimate := artifact.Estimate{Value: values}
	for n := range values {
		estimate.Mesh.Add(0, float64(n))
	}
	var b artifact.Buffer
	if err := estimate.Write(artifact.NewWriter(&b, nil)); err != nil {
		t.Fatal(err)
	}
	return sdk.Trial{Options: map[string]any{"theta": theta}, Inputs: map[string]*artifact.Reader{"estimate": b.Reader()}}.Run(t.Context(), Maximum)
}

func TestMaximum(t *testing.T) {
	for _, c := range []struct {
		theta  any
		values []float64
		want   []bool
		count  float64
	}{
		{nil, []float64{100, 4, 3, 2.9}, []bool{true, true, false}, 2},
		{1, []float64{0, 4, 3, 4}, []bool{true, false, true}, 2},
		{0.1, []float64{1, 0, 0}, []bool{false, false}, 0},
	} {
		out, err := mark(t, c.theta, c.values...)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := artifact.ReadMarks(out.Outputs["marks"]); err != nil || !slices.Equal(got.Marked, c.want) || out.Metrics["marked"] != c.count {
			t.Errorf("%v: got %v, %v, %v", c, got, out.Metrics, err)
		}
	}
}

func TestMaximumRefusesNaN(t *testing.T) {
	if _, err := mark(t, nil, 0, 1, math.NaN()); err == nil || !strings.Contains(err.Error(), "NaN at t = 2") {
		t.Errorf("got %v", err)
	}
}
