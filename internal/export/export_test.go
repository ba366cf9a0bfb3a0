package export

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestSolutionSumsTheLastIncrementOfEachStep(t *testing.T) {
	var stored artifact.Buffer
	w := artifact.Solution{
		Mesh:   artifact.Mesh{Origin: []float64{0, 0.28, 0.28}, Offset: []float64{0, 0, 1e-27}},
		Points: []float64{0.5, 1}, Initial: []float64{1, 2},
	}.Begin(artifact.NewWriter(&stored, nil))
	must(t, w.Step([]float64{9, 9, 0.5, -1}), w.Step([]float64{9, 9, 0.25, -3}), w.Seal())
	var got strings.Builder
	must(t, Artifact(&got, stored.Reader(), nil))
	const want = `t,origin,offset,dof,u
0,0,0,0,1
0,0,0,1,2
0.28,0.28,0,0,1.5
0.28,0.28,0,1,1
0.28,0.28,1e-27,0,1.75
0.28,0.28,1e-27,1,-2
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestTextStaysText(t *testing.T) {
	r := &pipeline.Report{
		Declared: map[string][]sdk.Metric{"p": {{Name: "m"}}},
		Cases: []pipeline.Case{{
			Status: pipeline.Done,
			Params: map[string]any{"a": "=1+1", "b": " @x,\"y\"", "c": -1.5, "d": "\x1b[2J", "status": "-t"},
			Iterations: []pipeline.Iteration{{Stages: []pipeline.Stage{
				{Name: "-s", Plugin: "p", Metrics: map[string]float64{"m": 1.0 / 3}},
			}}},
		}},
	}
	var got strings.Builder
	must(t, Metrics(&got, r, func(int, int) bool { return true }))
	const want = `case,iteration,status,a,b,c,d,params.status,'-s.m
1,1,done,'=1+1,"' @x,""y""",-1.5,\x1b[2J,'-t,0.3333333333333333
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestFileIsWholeOrUntouched(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "u.csv")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	for _, test := range []struct {
		failure error
		want    string
	}{{io.ErrUnexpectedEOF, "old"}, {nil, "new"}} {
		err := File(path, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, test.failure)
		})
		got, readErr := os.ReadFile(path)
		entries, listErr := os.ReadDir(dir)
		must(t, readErr, listErr)
		if !errors.Is(err, test.failure) || string(got) != test.want || len(entries) != 1 {
			t.Errorf("after %v the file holds %q among %d files; want %q alone", err, got, len(entries), test.want)
		}
	}
}
