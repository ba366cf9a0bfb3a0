package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/subdiff/pipeline"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/store"
)

// TestMain serves a plugin that reports its process, and what a file held when it started.
func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == "code.txt" {
		code := must(os.ReadFile(os.Args[1]))
		sdk.Serve(sdk.Plugin{Name: "own", Metrics: []sdk.Metric{{Name: "pid"}, {Name: "size"}}, Run: func(j *sdk.Job) error {
			j.Report("pid", float64(os.Getpid()))
			j.Report("size", float64(len(code)))
			return nil
		}})
		return
	}
	m.Run()
}

func open(t *testing.T) (session *pipeline.Session, path string) {
	path = filepath.Join(t.TempDir(), "new", "store.db")
	session = must(pipeline.Open(path))
	t.Cleanup(func() { _ = session.Close() })
	return session, path
}

// The solution, (1 + x²)(1 + t), lies in the discrete space.
const rod = `
[problem]
beta = 0.5
T = 2
u0 = "1 + x^2"
f = "(1 + x^2) * sqrt(t) / gamma(1.5) - 2 * (1 + t)"
boundary = { left = { dirichlet = "1 + t" }, right = { dirichlet = "2 * (1 + t)" } }

[stages]
mesh = { plugin = "mesh.graded", steps = 5 }
space = { plugin = "operator.fem1d", elements = 3, degree = 2 }
solve = { plugin = "stepper.collocation", degree = 2 }
middle = { plugin = "probe.point", at = [0.4] }
`

func TestSolutionsAndProbesAtAnyTime(t *testing.T) {
	session, _ := open(t)
	c := must(session.Run(t.Context(), pipeline.Study{Text: rod}, pipeline.Options{})).Cases[0]
	_ = session.Close()
	u, probe := must(c.Solution("solve")), must(c.Solution("middle.signal"))
	if len(u.X) != 7 || !slices.IsSorted(u.X) || u.Y != nil || probe.X != nil || u.End != 2 || probe.End != 2 {
		t.Fatalf("got %+v and %+v", u, probe)
	}
	for _, time := range []float64{2, 0.77, 0, 1.2} {
		for i, got := range must(u.At(time)) {
			if want := (1 + u.X[i]*u.X[i]) * (1 + time); math.Abs(got-want) > 1e-11 {
				t.Errorf("u(%g, %g) = %v, want %v", u.X[i], time, got, want)
			}
		}
		if got, want := must(probe.At(time)), 1.16*(1+time); len(got) != 1 || math.Abs(got[0]-want) > 1e-11 {
			t.Errorf("the probe at %g is %v, want %v", time, got, want)
		}
	}
	for _, time := range []float64{-1e-9, 2.001, math.NaN()} {
		for _, s := range []*store.Solution{u, probe} {
			if got, err := s.At(time); err == nil {
				t.Errorf("got %v at the time %g", got, time)
			}
		}
	}
	for stage, want := range map[string]string{"sovle": `"solve"`, "mesh": "neither a solution", "solve.other": "neither a solution"} {
		if _, err := c.Solution(stage); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", stage, err, want)
		}
	}
}

func TestBadInputIsToldApart(t *testing.T) {
	session, path := open(t)
	for want, study := range map[string]pipeline.Study{
		"no name":            {},
		`did you mean "kink`: {Name: "kinks"},
		"Dir goes with":      {Name: "kink", Dir: "."},
		"mine:2":             {Name: "mine", Text: "\n[problem"},
		"problem.beta=7":     {Name: "kink", Set: []string{"problem.beta=7"}},
	} {
		if run, err := session.Run(t.Context(), study, pipeline.Options{}); run != nil || !errors.Is(err, pipeline.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %s", study, err, want)
		}
	}
	if _, err := store.Open(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("opening a store that no run has made: %v", err)
	}
	// The first is found only after the solve, and the second is no fault of the input.
	for set, bad := range map[string]bool{"stages.middle.at=[3]": true, "problem.f=log(1-t)": false} {
		run, err := session.Run(t.Context(), pipeline.Study{Text: rod, Set: []string{set}}, pipeline.Options{})
		failure, ok := errors.AsType[*pipeline.CaseError](err)
		if !ok || failure.Status != store.Failed || run.Cases[0].Message != failure.Message || errors.Is(err, pipeline.ErrBadInput) != bad {
			t.Errorf("%s: got %v", set, err)
		}
	}
}

func TestAPluginStaysUntilItIsEdited(t *testing.T) {
	session, _ := open(t)
	dir := t.TempDir()
	study := pipeline.Study{Dir: dir, Text: fmt.Sprintf("plugins.own.command = [%q, 'code.txt']\nstages.own.plugin = 'own'", must(os.Executable()))}
	run := func(code string, force ...string) map[string]float64 {
		if err := os.WriteFile(filepath.Join(dir, "code.txt"), []byte(code), 0o600); err != nil {
			t.Fatal(err)
		}
		r := must(session.Run(t.Context(), study, pipeline.Options{Force: force}))
		if r.Executed != 1 {
			t.Errorf("%q: %d stages executed", code, r.Executed)
		}
		return r.Cases[0].Metrics
	}
	first, again, edited := run("a"), run("a", "own"), run("abc")
	if again["own.pid"] != first["own.pid"] || edited["own.pid"] == first["own.pid"] || edited["own.size"] != 3 {
		t.Errorf("got %v, then %v, and after an edit %v", first, again, edited)
	}
}

func TestACancelledRunResumesInTheSameSession(t *testing.T) {
	session, path := open(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	kink := pipeline.Study{Name: "kink"}
	cut, err := session.Run(ctx, kink, pipeline.Options{Events: func(e pipeline.Event) {
		if e.Kind == pipeline.IterationFinished && e.Metrics["solve.steps"] > 10 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || cut.Cases[0].Status != store.Incomplete {
		t.Fatalf("got %+v, %v", cut, err)
	}
	resumed := must(session.Run(t.Context(), kink, pipeline.Options{}))
	other, _ := open(t)
	whole := must(other.Run(t.Context(), kink, pipeline.Options{}))
	if cut.Executed+resumed.Executed != whole.Executed || !reflect.DeepEqual(resumed.Cases[0].Iterations, whole.Cases[0].Iterations) {
		t.Errorf("executed %d and %d of %d stages, with the metrics %v", cut.Executed, resumed.Executed, whole.Executed, resumed.Cases[0].Metrics)
	}
	past := must(must(store.Open(path)).Runs())
	if len(past) != 2 || past[0].ID != cut.ID || past[0].Cases[0].Status != store.Incomplete || !reflect.DeepEqual(past[1].Cases[0].Metrics, whole.Cases[0].Metrics) {
		t.Errorf("the store has %+v", past)
	}
}

func TestConcurrentRunsGetTheirOwnResults(t *testing.T) {
	session, _ := open(t)
	var callers sync.WaitGroup
	for _, beta := range []float64{0.4, 0.5, 0.6, 0.7} {
		callers.Go(func() {
			run := must(session.Run(t.Context(), pipeline.Study{Name: "kink", Set: []string{fmt.Sprint("problem.beta=", beta)}}, pipeline.Options{}))
			if got, want := must(must(run.Cases[0].Solution("solve")).At(1))[0], 2+math.Pow(0.72, beta); math.Abs(got-want) > 1e-8 {
				t.Errorf("beta = %g: got %v, want %v", beta, got, want)
			}
		})
	}
	callers.Wait()
}

func TestACancelledContextStartsNothing(t *testing.T) {
	session, path := open(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	must(session.Run(t.Context(), pipeline.Study{Text: meshes}, pipeline.Options{}))
	for range 40 {
		if run, err := session.Run(ctx, pipeline.Study{Text: meshes}, pipeline.Options{}); run != nil || !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v, %v", run, err)
		}
	}
	if past := must(must(store.Open(path)).Runs()); len(past) != 1 {
		t.Errorf("the store has %d runs", len(past))
	}
}

func TestEachRunReadsTheFilesOfItsFolder(t *testing.T) {
	session, _ := open(t)
	study := pipeline.Study{Text: strings.Replace(rod, `"mesh.graded", steps = 5`, `"mesh.points", file = "times.txt"`, 1)}
	first := t.TempDir()
	for i, dir := range []string{first, first, t.TempDir()} {
		t.Chdir(dir)
		if err := os.WriteFile("times.txt", []byte([]string{"0 2", "0 1 2", "0 1 1.5 2"}[i]), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := must(session.Run(t.Context(), study, pipeline.Options{})).Cases[0].Metrics["solve.steps"]; got != float64(i+1) {
			t.Errorf("run %d has %g steps", i+1, got)
		}
	}
}

func TestRunningAgainRestoresADeletedStore(t *testing.T) {
	session, path := open(t)
	study := pipeline.Study{Text: rod}
	run := must(session.Run(t.Context(), study, pipeline.Options{}))
	u, past := must(run.Cases[0].Solution("solve")), must(store.Open(path))
	// Closing lets go of the file at once.
	if err := errors.Join(past.Close(), os.RemoveAll(filepath.Dir(path))); err != nil {
		t.Fatal(err)
	}
	var atErr error
	// The session's own hold on the file lingers for a moment.
	for deadline := time.Now().Add(10 * time.Second); atErr == nil && time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, atErr = u.At(0.1); atErr == nil {
			_, atErr = u.At(2)
		}
	}
	_, openErr := run.Cases[0].Solution("solve")
	for _, err := range []error{atErr, openErr} {
		if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "run the study again") {
			t.Errorf("got %v", err)
		}
	}
	if _, err := past.Run(run.ID); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("reading the lost run: %v", err)
	}
	again := must(session.Run(t.Context(), study, pipeline.Options{}))
	if got := must(u.At(1))[0]; again.Executed != run.Executed || math.Abs(got-2) > 1e-11 {
		t.Errorf("executed %d of %d stages, and u(0, 1) = %v", again.Executed, run.Executed, got)
	}
}

func TestCloseEndsARun(t *testing.T) {
	session, _ := open(t)
	var closing sync.WaitGroup
	_, err := session.Run(t.Context(), pipeline.Study{Text: rod, Set: []string{"stages.mesh.steps=5000000"}}, pipeline.Options{Events: func(e pipeline.Event) {
		if e.Kind == pipeline.StageStarted && e.Stage == "mesh" {
			closing.Go(func() { _ = session.Close() })
		}
	}})
	closing.Wait()
	if _, later := session.Run(t.Context(), pipeline.Study{Name: "kink"}, pipeline.Options{}); !errors.Is(err, context.Canceled) || later == nil {
		t.Errorf("the run ended with %v, and the next with %v", err, later)
	}
}
