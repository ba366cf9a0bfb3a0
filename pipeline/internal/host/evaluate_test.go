package host

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/protocol"
)

func TestEvaluateAnswersOrNamesTheFault(t *testing.T) {
	const record = "t,q\n0,1\n1,2\n1,5\n3,6\n"
	source := protocol.Series{File: filepath.Join(t.TempDir(), "q.csv"), Digest: fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(record)))}
	if err := os.WriteFile(source.File, []byte(record), 0o600); err != nil {
		t.Fatal(err)
	}
	request := &protocol.Request{
		Series:    map[string]protocol.Series{"q": source, "stale": {File: source.File}},
		Problem:   map[string]any{"f": "step(t - r) + (t - r) * 1e27", "T": 2.0, "flux": "q(t)", "old": "stale(t)"},
		Options:   map[string]any{"g": "t + x + 10*y", "by": map[string]any{"a.b": "1/x"}, "list": []any{"x"}},
		Constants: map[string]float64{"r": 0.28},
	}
	var fs formulas
	for _, c := range []struct {
		key           string
		times, points int64
		data, want    []float64
		fault         string
	}{
		{"problem.f", 3, 1, []float64{0.28, 0, -1, 0.28, 0, 1, 0.28, 0x1p-90, 0}, []float64{0, 1, 1 + 0x1p-90*1e27}, ""},
		{"problem.flux", 3, 1, []float64{1, 0, -1, 1, 0, 1, 0, 2, 0}, []float64{2, 5, 5.5}, ""},
		{"problem.old", 1, 1, []float64{0, 0, 0}, nil, "q.csv: the file changed during the run"},
		{"problem.T", 1, 2, []float64{0, 0, 0, 5, 6}, []float64{2, 2}, ""},
		{"options.g", 2, 2, []float64{0, 0, 0, 100, 0, 0, 1, 2, 3, 4}, []float64{31, 42, 131, 142}, ""},
		{"options.g", 1, 2, []float64{0, 0, 0, 1, 2, 5, 6}, []float64{51, 62}, ""},
		{"options.list.0", 1, 1, []float64{0, 0, 0, 7}, []float64{7}, ""},
		{"options.by.a.b", 1, 2, []float64{0, 0, 0, 1, 0}, nil, "is +Inf at x = 0"},
		{"options.g", 1, 1, []float64{0, 0, 0, 1}, nil, "uses y"},
		{"problem.u0", 1, 1, []float64{0, 0, 0}, nil, "not one of its formulas"},
		{"problem.f", 1, 2, []float64{0, 0, 0}, nil, "24 bytes are not"},
		{"problem.f", 1, 1, []float64{0, 0, 2}, nil, "a side is 2"},
		{"problem.f", 1, 1, []float64{math.NaN(), 0, 0}, nil, "not finite"},
		{"problem.f", 1 << 40, 1 << 40, nil, nil, "a frame holds"},
		{"problem.f", 1, 0, nil, nil, "a frame holds"},
	} {
		reply, err := fs.evaluate(request, &protocol.Frame{Array: c.key, Offset: c.times, Length: c.points, Data: protocol.EncodeFloats(c.data)})
		got := protocol.DecodeFloats(reply.GetData())
		if !slices.Equal(got, c.want) || c.fault != "" && (err == nil || !strings.Contains(err.Error(), c.fault)) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestEvaluateStateAnswersOrNamesTheFault(t *testing.T) {
	request := &protocol.Request{Problem: map[string]any{"f": "t + x*u^2 + v", "g": "log(u)"}}
	var fs formulas
	for _, c := range []struct {
		key, names          string
		derivatives, points int64
		data, want          []float64
		message, fault      string
	}{
		{"problem.f", "u v", 1, 2, []float64{0, 1, 0, 1, 2, 3, 4, 5, 6}, []float64{15, 39, 6, 16}, "", ""},
		{"problem.f", "u v", 2, 1, []float64{0, 1, 0, 2, 4, 6}, []float64{39, 16, 1}, "", ""},
		{"problem.f", "w v u", 2, 1, []float64{0, 1, 0, 2, 9, 6, 4}, []float64{39, 0, 1}, "", ""},
		{"problem.g", "u", 0, 1, []float64{0, 0, 0, 1}, []float64{0}, "", ""},
		{"problem.g", "u", 1, 1, []float64{0, 0, 0, -1}, []float64{0, 0}, `problem.g = "log(u)" is NaN at u = -1`, ""},
		{"problem.f", "u", 0, 1, []float64{0, 0, 0, 1, 1}, nil, "", `state variables: problem.f: unknown name "v"`},
		{"problem.f", "u v", 0, 1, []float64{0, 0, 0, 1, 1}, nil, "", "uses x"},
		{"problem.g", "u", 2, 1, []float64{0, 0, 0, 1}, nil, "", "2 derivatives"},
		{"problem.g", "u u", 0, 1, []float64{0, 0, 0, 1, 1}, nil, "", "u is taken"},
		{"problem.g", "u", 0, 5, []float64{0, 0, 0, 1}, nil, "", "32 bytes are not"},
		{"problem.g", "u", 0, 1 << 62, nil, nil, "", "a frame holds"},
	} {
		reply, err := fs.evaluateState(request, &protocol.Frame{Array: c.key, Port: c.names, Offset: c.derivatives, Length: c.points, Data: protocol.EncodeFloats(c.data)})
		if string(reply.GetData()) != string(protocol.EncodeFloats(c.want))+c.message || c.fault != "" && !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%+v: got %q, %v", c, reply.GetData(), err)
		}
	}
}
