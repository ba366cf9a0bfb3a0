package engine

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
)

func TestSharedKeysExecuteOnce(t *testing.T) {
	sweep := func(root string) *workflow.Plan {
		p := plan()
		for n := range 6 {
			p.Cases = append(p.Cases, once(stage(root, "add", 10, ""), stage("b", "add", float64(n%3), root), stage("twin", "add", float64(n%3), root)))
		}
		return p
	}
	for _, jobs := range []int{1, 4} {
		o := options(t, scratch(t))
		running, most := 0, 0
		o.Jobs, o.Events = jobs, func(e Event) {
			if _, ok := e.(StageStarted); ok {
				running++
			} else if e, ok := e.(StageFinished); ok && !e.Result.Cached {
				running--
			}
			most = max(most, running)
		}
		for n, c := range expect(t, sweep("a"), o, 4, 14).Cases {
			if got := c.Last().Metrics()["twin.value"]; c.Status != record.Done || got != float64(10+n%3) {
				t.Errorf("case %d: %s, %g", n, c.Status, got)
			}
		}
		if running != 0 || most > jobs {
			t.Errorf("with %d jobs, %d stages ran at once and %d never finished", jobs, most, running)
		}
		expect(t, sweep("renamed"), o, 0, 18)
		o.Force = []string{"twin"}
		expect(t, sweep("a"), o, 3, 15)
	}
}

func TestFailuresAreLocatedAndNotCached(t *testing.T) {
	o := options(t, scratch(t))
	o.Jobs = 4
	for plugin, want := range map[string]string{
		"refuse":     "bad@options.n: too large",
		"panic":      "bad@: the plugin panicked: oh no\nthe end of its standard error:",
		"exit":       "bad@: the plugin died (exit status 7)",
		"unsealed":   `bad@: the plugin has not sealed its output "out"`,
		"mistyped":   `bad@: output "out": it is sealed as "other"`,
		"stray":      `bad@: output "extra": the plugin does not declare it`,
		"undeclared": `bad@: the plugin reports the metric "extra"`,
		"nan":        `bad@: output "out": array "v" is NaN or infinite at index [1]`,
		"hollow":     `bad@: output "mesh": mesh`,
	} {
		p := plan(once(stage("bad", plugin, 0, ""), stage("after", "add", 1, "bad"), stage("beside", "add", 2, "")), once(stage("a", "add", 3, "")))
		r, err := Run(t.Context(), p, o)
		must(t, err)
		c := r.Cases[0]
		if c.Status != record.Failed || !strings.HasPrefix(c.Message, want) || c.BadInput != (plugin == "refuse") {
			t.Errorf("%s: %+v", plugin, c)
		}
		if len(c.Last().Stages) != 1 || r.Cases[1].Status != record.Done {
			t.Errorf("%s stops other work: %+v", plugin, r.Cases)
		}
		if r, _ := Lookup(t.Context(), p, o); r.Cases[0].Status != record.Incomplete || r.Cached != 2 {
			t.Errorf("%s is cached: %+v", plugin, r.Cases[0])
		}
	}
}

func TestCancellingAndTimeout(t *testing.T) {
	o := options(t, scratch(t))
	p := plan()
	for n := range 4 {
		p.Cases = append(p.Cases, once(stage("a", "hang", float64(n), ""), stage("b", "hang", float64(-n), "")))
	}
	ctx, cancel := context.WithCancel(t.Context())
	o.Events = func(Event) { time.AfterFunc(100*time.Millisecond, cancel) }
	r, err := Run(ctx, p, o)
	for _, c := range r.Cases {
		if !errors.Is(err, context.Canceled) || c.Status != record.Incomplete {
			t.Errorf("%+v, %v", c, err)
		}
	}
	o.Timeout = 100 * time.Millisecond
	if c := expect(t, plan(p.Cases[0]), o, 0, 0).Cases[0]; c.Status != record.Failed || !strings.Contains(c.Message, "time-out of 100ms") {
		t.Errorf("%+v", c)
	}
}

func TestResumingFromACheckpoint(t *testing.T) {
	fuse, path := scratch(t), scratch(t)
	t.Setenv("FUSE", fuse)
	p := plan(once(stage("a", "add", 0, ""), stage("long", "count", 10, "a"), stage("sum", "add", 0, "long")))
	whole := expect(t, p, options(t, scratch(t)), 3, 0).Cases[0].Last()

	must(t, os.WriteFile(fuse, nil, 0o600))
	o := options(t, path)
	o.CheckpointEvery = time.Nanosecond
	expect(t, p, o, 1, 0)
	resumed := expect(t, p, options(t, path), 2, 1).Cases[0].Last()
	const n = 10 * countRow
	if m := resumed.Metrics(); m["long.value"] != 7 || m["sum.value"] != n*(n-1)/2 {
		t.Errorf("metrics %v", m)
	}
	if resumed.Stage("long").Outputs["out"] != whole.Stage("long").Outputs["out"] {
		t.Error("the resumed output differs")
	}
	if _, err := o.Store.Checkpoint(whole.Stage("long").Key); err == nil {
		t.Error("the checkpoint outlives the result")
	}
}

func TestDamagedInputsAreComputedAgain(t *testing.T) {
	path := scratch(t)
	stages := []*workflow.Stage{stage("a", "add", math.Pi, ""), stage("b", "add", math.Pi, "a"), stage("c", "add", -2*math.Pi, "b")}
	o := options(t, path)
	expect(t, plan(once(stages[:2]...)), o, 2, 0)
	must(t, o.Store.Close())
	file, err := os.ReadFile(path)
	for _, v := range []float64{math.Pi, 2 * math.Pi} {
		file = bytes.ReplaceAll(file, binary.LittleEndian.AppendUint64(nil, math.Float64bits(v)), []byte("damaged!"))
	}
	must(t, errors.Join(err, os.WriteFile(path, file, 0o600)))
	r := expect(t, plan(once(stages...)), options(t, path), 3, 0)
	if c := r.Cases[0]; len(r.Warnings) != 2 || c.Status != record.Done || c.Last().Metrics()["c.value"] != 0 {
		t.Errorf("%+v", r)
	}
}

func TestExternalPlugin(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	path, dir := scratch(t), t.TempDir()
	p := plan(once(stage("a", "add", 1, ""), stage("b", "add", 1, "a"), stage("c", "add", 1, "b")))
	p.Cases[0].Stages[1].External = &workflow.External{Name: "add", Command: []string{self, "script", "serve-plugins"}, Dir: dir}
	for i, script := range []string{"old", "old", "new"} {
		must(t, os.WriteFile(dir+"/script", []byte(script), 0o600))
		executed := []int{3, 0, 1}[i]
		expect(t, p, options(t, path), executed, 3-executed)
	}
}

// Both benchmarks start their processes and open their store in every iteration.
func BenchmarkTrivialStages(b *testing.B) {
	c, from := once(), ""
	for i := range 200 {
		c.Stages = append(c.Stages, stage(fmt.Sprint(i), "add", 1, from))
		from = fmt.Sprint(i)
	}
	path := scratch(b)
	run := func(b *testing.B, executed int) {
		o := options(b, path)
		_, err := o.Host.Builtins(b.Context())
		must(b, err)
		expect(b, plan(c), o, executed, 200-executed)
		o.Host.Close()
	}
	b.Run("cold", func(b *testing.B) {
		for b.Loop() {
			_ = os.Remove(path)
			run(b, 200)
		}
	})
	b.Run("cached", func(b *testing.B) {
		for b.Loop() {
			run(b, 0)
		}
	})
}

func BenchmarkTrajectory(b *testing.B) {
	const rows = 400
	b.SetBytes(rows * countRow * 8)
	for b.Loop() {
		path := scratch(b)
		o := options(b, path)
		expect(b, plan(once(stage("long", "count", rows, ""))), o, 1, 0)
		o.Host.Close()
		must(b, os.Remove(path))
	}
}
