package export

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formats/atomicfile"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, a, operator *artifact.Reader, times string) *Result {
	t.Helper()
	r, err := Artifact(a, operator, times)
	must(t, err)
	return r
}

func written(t *testing.T, r *Result, f Format) string {
	t.Helper()
	var b strings.Builder
	must(t, r.Write(t.Context(), &b, f))
	return b.String()
}

func TestSolutionSumsTheLastIncrementOfEachStep(t *testing.T) {
	var stored artifact.Buffer
	w := artifact.Solution{
		Mesh:   artifact.Mesh{Origin: []float64{0, 0.28, 0.28}, Offset: []float64{0, 0, 1e-27}},
		Points: []float64{0.5, 1}, Initial: []float64{1, 2},
	}.Begin(artifact.NewWriter(&stored, nil))
	must(t, w.Step([]float64{9, 9, 0.5, -1}), w.Step([]float64{9, 9, 0.25, -3}), w.Seal())
	got := written(t, open(t, stored.Reader(), nil, ""), CSV)
	const want = `t,origin,offset,dof,u
0,0,0,0,1
0,0,0,1,2
0.28,0.28,0,0,1.5
0.28,0.28,0,1,1
0.28,0.28,1e-27,0,1.75
0.28,0.28,1e-27,1,-2
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTextStaysText(t *testing.T) {
	r := &record.Report{
		Declared: map[string][]sdk.Metric{"p": {{Name: "m"}}},
		Cases: []record.Case{{
			Status: record.Done,
			Params: map[string]any{"a": "=1+1", "b": " @x,\"y\"", "c": -1.5, "d": "\x1b[2J", "status": "-t"},
			Iterations: []record.Iteration{{Stages: []record.Stage{
				{Name: "-s", Plugin: "p", Metrics: map[string]float64{"m": 1.0 / 3}},
			}}},
		}},
	}
	got := written(t, Metrics(r, []int{0}, 0), CSV)
	const want = `case,iteration,status,a,b,c,d,params.status,'-s.m
1,1,done,'=1+1,"' @x,""y""",-1.5,\x1b[2J,'-t,0.3333333333333333
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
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
		err := atomicfile.Write(path, func(w io.Writer) error {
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

func TestTimes(t *testing.T) {
	for text, want := range map[string][]float64{
		"0.5, 0.1,T,0.5":          {0.5, 0.1, 1, 0.5},
		"0:0.1:0.4":               {0, 0.1, 0.2, 0.3, 0.4},
		"T:-0.3:0,1e-27":          {1, 0.7, 0.4, 0.1, 1e-27},
		"0:0.33333333333333337:1": {0, 0.33333333333333337, 0.6666666666666667, 1},
		"0.5:1:0.5":               {0.5},
	} {
		if got, err := parseTimes(text, 1); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s gives %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"1.01": "outside [0, 1]", "-1e-300": "outside", "0:0.5:2": "1.5 lies outside", "nan": "not a time", "0.1,": "not a time",
		"0:1": "not a range", "0:0:1": "does not lead", "1:0.1:0": "does not lead", "0:5e-324:1": "limit", "0:1e-6:1": "limit",
	} {
		_, err := parseTimes(text, 1)
		if refusal, _ := errors.AsType[Refusal](err); !strings.Contains(string(refusal), want) {
			t.Errorf("%s gives %v, want a refusal with %q", text, err, want)
		}
	}
}

func TestJSONOfAnUnknownType(t *testing.T) {
	var stored artifact.Buffer
	w := artifact.NewWriter(&stored, nil)
	artifact.Put(w, "type", []int64{1 << 62, -1, 3, 4}, 2, 2)
	artifact.Put(w, "none", []uint8{}, 2, 0)
	artifact.Put(w, "x", []float64{math.Copysign(0, -1), 5e-324, 1.0 / 3})
	must(t, w.Seal("spectrum", map[string]int{"β": 1}))
	const want = `{"version":1,"type":"spectrum","title":"","header":"{\"β\":1}","none":[[],[]],` +
		`"type_":[[4611686018427387904,-1],[3,4]],"x":[-0.0,5e-324,0.3333333333333333]}`
	r := open(t, stored.Reader(), nil, "")
	if got := strings.Join(strings.Fields(written(t, r, JSON)), ""); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if err := r.Check(CSV); err == nil || !strings.HasSuffix(err.Error(), "json, npz") {
		t.Errorf("CSV gives %v", err)
	}
}

func TestSignalBetweenNodes(t *testing.T) {
	var stored artifact.Buffer
	square := artifact.Signal{
		Mesh:  artifact.Mesh{Origin: []float64{0, 0}, Offset: []float64{0, 2}},
		Value: []float64{0, 4}, Points: []float64{0.5, 1}, Inner: []float64{0, 1},
	}
	must(t, square.Write(artifact.NewWriter(&stored, nil)))
	const want = "t,origin,offset,value\n1.5,0,1.5,2.25\n0.5,0,0.5,0.25\n"
	if got := written(t, open(t, stored.Reader(), nil, "1.5,0.5"), CSV); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTeX(t *testing.T) {
	for _, test := range [][2]string{
		{texText(`50% of a_b & \input{x}`), `50\% of a\_b \& \textbackslash{}input\{x\}`},
		{texText("β ≤ ½, L², Grünwald, û, β̂"), `\ensuremath{\beta} \ensuremath{\le} \ensuremath{\frac12}, L\ensuremath{{}^{2}}, Gr\"{u}nwald, \^{u}, \ensuremath{\hat{\beta}}`},
		{texText("[1]--热\n\n^^"), `{[}1{]}-\kern0pt{}-{[U+70ED]}  \textasciicircum{}\textasciicircum{}`},
		{texLabel("case 2 (beta = 0.8, k = a$, tol = 1e-05)"), `case 2 ($\beta$~=~$0.8$, $k$~=~a\$, tol~=~$10^{-5}$)`},
		{texNumber("-7.2169e+00"), `$-7.2169\times10^{0}$`},
	} {
		if test[0] != test[1] {
			t.Errorf("got  %s\nwant %s", test[0], test[1])
		}
	}
}
