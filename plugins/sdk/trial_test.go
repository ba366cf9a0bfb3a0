package sdk

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

// sums writes the scaled running sums of a series, with a checkpoint after each.
var sums = Plugin{
	Name: "sums", Version: "1", Help: "Running sums.",
	Inputs: Ports("series"), Outputs: Ports("series"),
	Options: []Option{{Name: "scale", Type: Float, Default: 1}},
	Problem: []Option{{Name: "T", Type: Float, Required: true, Range: "[1e-30, 1e30]", Help: "final time"}},
	Metrics: []Metric{{Name: "total", Help: "the last sum", Role: RoleEstimate, Norm: "max"}},
	Check: func(s Settings) error {
		if s.Options.Float("scale") == 0 {
			return s.Options.Errorf("scale", "the scale is 0")
		}
		return nil
	},
	Run: func(job *Job) error {
		state, err := job.Restore()
		if err != nil {
			return err
		}
		n, sum := 0, 0.0
		if state != nil {
			n, sum = int(state["at"][0]), state["at"][1]
		}
		in, w := job.Input("series"), job.Output("series")
		total := in.Arrays["v"].Shape[0]
		artifact.Declare[float64](w, "v", total)
		cursor, err := artifact.Scan[float64](in, "v", n)
		for value := []float64{0}; n < total && err == nil; {
			if err := cursor.Next(value); err != nil {
				return err
			}
			n, sum = n+1, sum+job.Options.Float("scale")*value[0]
			artifact.Append(w, "v", []float64{sum})
			err = job.Checkpoint(func() State { return State{"at": {float64(n), sum}} })
		}
		if err != nil {
			return err
		}
		job.Report("total", sum)
		job.Warnf("%d values", total)
		job.Stallf("nothing to add")
		return w.Seal("series", struct{}{})
	},
}

func series(t *testing.T, values ...float64) map[string]*artifact.Reader {
	var b artifact.Buffer
	w := artifact.NewWriter(&b, nil)
	artifact.Put(w, "v", values)
	if err := w.Seal("series", struct{}{}); err != nil {
		t.Fatal(err)
	}
	return map[string]*artifact.Reader{"series": b.Reader()}
}

func TestInterruptionChangesNothing(t *testing.T) {
	for at := range 6 {
		out, err := Trial{Inputs: series(t, 1, 2, 3, 4), InterruptAt: at}.Run(t.Context(), sums)
		if err != nil {
			t.Fatal(err)
		}
		got, err := artifact.Load[float64](out.Outputs["series"], "v")
		if err != nil || !slices.Equal(got, []float64{1, 3, 6, 10}) || out.Resumed != (1 <= at && at <= 4) ||
			out.Metrics["total"] != 10 || !slices.Equal(out.Warnings, []string{"4 values"}) || out.Stalled != "nothing to add" {
			t.Errorf("interrupted at %d: got %v, %+v, %v", at, got, out, err)
		}
	}
}

func TestFaultyPlugins(t *testing.T) {
	for want, run := range map[string]func(*Job) error{
		"out of luck":                  func(*Job) error { return errors.New("out of luck") },
		"options.absent is read as":    func(j *Job) error { j.Options.Bool("absent"); return nil },
		`the metric "total" is NaN`:    func(j *Job) error { j.Report("total", math.NaN()); return nil },
		`output "mesh": the artifact`:  func(*Job) error { return nil },
		`output "mesh": mesh: the hea`: func(j *Job) error { return j.Output("mesh").Seal("mesh", struct{}{}) },
	} {
		if _, err := (Trial{}).Run(t.Context(), Plugin{Outputs: Ports("mesh"), Run: run}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProgressReportsCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Trial{}.Run(ctx, Plugin{Run: func(j *Job) error {
		j.reportDue.set(0)
		return j.Progress(1, 2)
	}})
	if err == nil || err.Error() != context.Canceled.Error() {
		t.Errorf("got %v", err)
	}
}

func TestValues(t *testing.T) {
	var got string
	p := Plugin{
		Options: []Option{{Name: "box"}, {Name: "table"}, {Name: "absent"}, {Name: "word", Default: "fast"}},
		Problem: []Option{Breakpoints},
		Run: func(j *Job) error {
			table := j.Options.Table("table")
			got = fmt.Sprintln(j.Options.Floats("box"), table.Names(), table.Int("n"), table.Bool("on"), table.Key("n"), j.Options.Has("absent"),
				j.Options.String("word"), j.Problem.Has("T"), j.Problem.Floats("breakpoints"), j.Problem.Constants())
			return nil
		},
	}
	_, err := Trial{
		Options: map[string]any{"box": [][]int{{0, 1}, {2, 3}}, "table": map[string]any{"on": true, "n": 7}},
		Problem: map[string]any{"T": 2, "breakpoints": []float64(nil)},
	}.Run(t.Context(), p)
	if want := "[0 1 2 3] [n on] 7 true options.table.n false fast false [] map[T:2]\n"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
