package sdk

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

func TestEvaluateStateInATrial(t *testing.T) {
	x := make([]float64, protocol.MaxValues/3+5) // more than a frame
	for i := range x {
		x[i] = 1 + float64(i)/float64(len(x))
	}
	trial := Trial{StateFormulas: map[string]func(t, x, y float64, state map[string]float64) float64{
		"problem.f": func(t, x, _ float64, s map[string]float64) float64 { return t*x + s["a"]*math.Log(s["b"]) }}}
	_, err := trial.Run(t.Context(), Plugin{Run: func(j *Job) error {
		rows, err := j.EvaluateState("problem.f", artifact.Points{X: x}, Time{Offset: 2}, map[string][]float64{"a": x, "b": x}, "b", "a")
		must(t, err)
		for i, v := range x {
			for k, want := range []float64{2*v + v*math.Log(v), 1, math.Log(v)} {
				if !(math.Abs(rows[k][i]-want) < 1e-8) {
					t.Fatalf("row %d, point %d: got %v, want %v", k, i, rows[k][i], want)
				}
			}
		}
		if _, err := j.EvaluateState("problem.f", artifact.Points{}, Time{}, map[string][]float64{"a": {1}}, "b"); err == nil || !strings.Contains(err.Error(), "0 values of b") {
			t.Errorf("without b: %v", err)
		}
		_, err = j.EvaluateState("problem.f", artifact.Points{}, Time{}, map[string][]float64{"a": {1}, "b": {-1}})
		if !errors.Is(err, ErrNotFinite) {
			t.Errorf("outside the domain: %v", err)
		}
		return nil
	}})
	must(t, err)
}

func TestEvaluateStateOnTheWire(t *testing.T) {
	stage, _ := connect(t, Plugin{Name: "p", Run: func(j *Job) error {
		for {
			rows, err := j.EvaluateState("problem.f", artifact.Points{X: []float64{7}}, Time{1, 2, -1}, map[string][]float64{"a": {3}, "b": {4}}, "b")
			if err != nil {
				return err
			}
			if rows[0][0] != 5 || rows[1][0] != 6 {
				t.Errorf("got %v", rows)
			}
		}
	}}, "evaluate-v1.txt")
	frames, err := stage.Run(t.Context())
	must(t, err)
	must(t, frames.Send(&protocol.Frame{Kind: protocol.Frame_START, Data: []byte(`{"plugin":"p"}`)}))
	for _, message := range []string{"", "it is NaN"} {
		f, err := frames.Recv()
		must(t, err)
		if f.GetKind() != 9 || f.GetArray() != "problem.f" || f.GetPort() != "b a" || f.GetOffset() != 1 || f.GetLength() != 1 ||
			!slices.Equal(protocol.DecodeFloats(f.GetData()), []float64{1, 2, -1, 7, 4, 3}) {
			t.Fatalf("got %v", f)
		}
		must(t, frames.Send(&protocol.Frame{Kind: protocol.Frame_DATA, Data: append(protocol.EncodeFloats([]float64{5, 6}), message...)}))
	}
	f, err := frames.Recv()
	if result := string(f.GetData()); err != nil || !strings.Contains(result, `"it is NaN"`) || !strings.Contains(result, `"problem.f"`) {
		t.Errorf("the result is %s, %v", result, err)
	}
}
