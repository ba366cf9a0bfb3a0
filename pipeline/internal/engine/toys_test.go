package engine

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
	_ "example.com/subdiff/store" // sets cache.Open
)

func TestMain(m *testing.M) {
	if os.Args[len(os.Args)-1] == host.ServeCommand {
		sdk.Serve(toys...)
		return
	}
	m.Run()
}

func toy(name string, run func(j *sdk.Job, x, n float64) error) sdk.Plugin {
	return sdk.Plugin{Name: name, Outputs: []sdk.Port{{Name: "out", Type: "toy"}}, Metrics: []sdk.Metric{{Name: "value"}},
		Run: func(j *sdk.Job) error {
			x := 0.0
			if r := j.Input("in"); r != nil {
				values, err := artifact.Load[float64](r, "v")
				if err != nil {
					return err
				}
				for _, v := range values {
					x += v
				}
			}
			return run(j, x, j.Options.Float("n"))
		}}
}

func give(j *sdk.Job, value float64) error {
	j.Report("value", value)
	artifact.Put(j.Output("out"), "v", []float64{value})
	return j.Output("out").Seal("toy", struct{}{})
}

// Each toy sees x, the sum of its input, and its option n.
var toys = []sdk.Plugin{
	toy("add", func(j *sdk.Job, x, n float64) error { return give(j, x+n) }),
	toy("minus", func(j *sdk.Job, x, n float64) error { return give(j, n-x) }),
	toy("capped", func(j *sdk.Job, x, n float64) error {
		if j.Warnf("near the cap"); x >= n {
			j.Stallf("at the cap")
		}
		return give(j, x+1)
	}),
	toy("count", count),
	toy("hang", func(*sdk.Job, float64, float64) error { time.Sleep(time.Hour); return nil }),
	toy("refuse", func(j *sdk.Job, _, _ float64) error { return j.Options.Errorf("n", "too large") }),
	toy("panic", func(*sdk.Job, float64, float64) error { panic("oh no") }),
	toy("exit", func(*sdk.Job, float64, float64) error { os.Exit(7); return nil }),
	toy("unsealed", func(*sdk.Job, float64, float64) error { return nil }),
	toy("mistyped", func(j *sdk.Job, _, _ float64) error { return j.Output("out").Seal("other", struct{}{}) }),
	toy("stray", func(j *sdk.Job, _, _ float64) error { return j.Output("extra").Seal("toy", struct{}{}) }),
	toy("undeclared", func(j *sdk.Job, _, _ float64) error { j.Report("extra", 1); return give(j, 1) }),
	toy("nan", func(j *sdk.Job, _, _ float64) error {
		artifact.Put(j.Output("out"), "v", []float64{1, math.NaN()})
		return j.Output("out").Seal("toy", struct{}{})
	}),
	{Name: "hollow", Outputs: sdk.Ports(artifact.TypeMesh), Run: func(j *sdk.Job) error {
		return j.Output(artifact.TypeMesh).Seal(artifact.TypeMesh, struct{}{})
	}},
}

const countRow = 50_000

// count writes 0, 1, 2, ... in n rows and reports the row that it began at. It
// dies at row 7 if it can remove the file that $FUSE names.
func count(j *sdk.Job, _, n float64) error {
	state, err := j.Restore()
	if err != nil {
		return err
	}
	first, w, row := 0, j.Output("out"), make([]float64, countRow)
	if state != nil {
		first = int(state["row"][0])
	}
	j.Report("value", float64(first))
	artifact.Declare[float64](w, "v", int(n), countRow)
	for i := first; i < int(n); i++ {
		if i == 7 && os.Remove(os.Getenv("FUSE")) == nil {
			// The host answers in order, so it has every checkpoint when this read returns.
			_, _ = artifact.Load[float64](j.Input("in"), "v")
			os.Exit(1)
		}
		for k := range row {
			row[k] = float64(i*countRow + k)
		}
		artifact.Append(w, "v", row)
		if err := j.Checkpoint(func() sdk.State { return sdk.State{"row": {float64(i + 1), math.NaN()}} }); err != nil {
			return err
		}
	}
	return w.Seal("toy", struct{}{})
}

// stage returns a stage of a toy, reading the stage named from, if any.
func stage(name, plugin string, n float64, from string) *workflow.Stage {
	s := &workflow.Stage{Name: name, Request: protocol.Request{Plugin: plugin, Options: map[string]any{"n": n}},
		Fingerprint: map[string]string{"options.n": fmt.Sprint(n)},
		Blame:       func(key, _ string, _ bool) (string, string) { return name + "@" + key, "" }}
	for _, p := range toys {
		if p.Name == plugin {
			s.Plugin = p
		}
	}
	if from != "" {
		s.Inputs = map[string]workflow.Source{"in": out(from)}
	}
	return s
}

func out(stage string) workflow.Source { return workflow.Source{Stage: stage, Port: "out"} }

func once(stages ...*workflow.Stage) *workflow.Case { return &workflow.Case{Stages: stages} }

func plan(cases ...*workflow.Case) *workflow.Plan {
	return &workflow.Plan{Name: "toy.toml", Text: "# toys", Cases: cases}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func scratch(t testing.TB) string { return filepath.Join(t.TempDir(), "store.db") }

func options(t testing.TB, path string) Options {
	self, err := os.Executable()
	s, err2 := cache.Open(path)
	must(t, errors.Join(err, err2))
	o := Options{Store: s, Host: host.New(self, host.ServeCommand), Jobs: 2}
	t.Cleanup(func() {
		o.Host.Close()
		must(t, s.Close())
	})
	return o
}

// expect runs a plan and checks its counts.
func expect(t testing.TB, p *workflow.Plan, o Options, executed, cached int) *record.Report {
	t.Helper()
	r, err := Run(t.Context(), p, o)
	must(t, err)
	if r.Executed != executed || r.Cached != cached {
		t.Errorf("%d executed and %d cached, want %d and %d; %s", r.Executed, r.Cached, executed, cached, r.Cases[0].Message)
	}
	return r
}
