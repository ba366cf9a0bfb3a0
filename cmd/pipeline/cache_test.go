package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// femLoop adds a few steps in each iteration, so its trajectories are of similar size.
const femLoop = `
[params]
steps = 200
elements = 100
copy = 1

[problem]
beta = 0.5
T = 1
u0 = "sin(x)"
f = "t * x"
exact = "sin(x)"

[stages]
mesh = { plugin = "mesh.graded", steps = "${steps}" }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.fem1d", domain = [0, "pi"], elements = "${elements}" }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
mark = { plugin = "marker.maximum", theta = 0.999, inputs = { estimate = "estimate" } }
refine = { plugin = "refiner.bisect" }

[loop]
feed = { mesh = "refine" }
max_iterations = 5
`

// desk is a folder with femLoop as study.toml, and its store.
type desk struct {
	*testing.T
	dir, store string
}

func newDesk(t *testing.T) desk {
	d := desk{T: t, dir: t.TempDir()}
	d.store = filepath.Join(d.dir, "s.db")
	d.write("study.toml", []byte(femLoop))
	return d
}

func (d desk) write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(d.dir, name), data, 0o600); err != nil {
		d.Fatal(err)
	}
}

func (d desk) image() []byte {
	data, err := os.ReadFile(d.store)
	if err != nil {
		d.Fatal(err)
	}
	return data
}

func (d desk) try(line string) (stdout, stderr string, exit int) {
	var log strings.Builder
	cmd := command(d.dir, strings.Fields(line+" --store s.db")...)
	cmd.Stderr = &log
	out, _ := cmd.Output()
	return string(out), log.String(), cmd.ProcessState.ExitCode()
}

// ok requires a command to succeed without a warning.
func (d desk) ok(line string) string {
	d.Helper()
	stdout, stderr, exit := d.try(line)
	if exit != 0 || strings.Contains(stderr, "warning") {
		d.Errorf("%s: exit code %d\n%s%s", line, exit, stdout, stderr)
	}
	return stdout
}

func (d desk) fails(line, want string) {
	d.Helper()
	if _, stderr, exit := d.try(line); exit != 1 || !strings.Contains(stderr, want) {
		d.Errorf("%s: exit code %d, want 1 and %q\n%s", line, exit, want, stderr)
	}
}

type tally struct {
	Executed int
	Cases    json.RawMessage
}

func (d desk) tally(text string) (doc tally) {
	d.Helper()
	if err := json.Unmarshal([]byte(text), &doc); err != nil {
		d.Errorf("%v in %q", err, text)
	}
	return doc
}

func (d desk) run(args string) tally {
	d.Helper()
	return d.tally(d.ok("run study.toml --json " + args))
}

func (d desk) executes(args string, want int) {
	d.Helper()
	if got := d.run(args).Executed; got != want {
		d.Errorf("run %s: %d stages executed, want %d", args, got, want)
	}
}

func TestLoopStoreStaysNearThreeTrajectories(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	var cases []struct{ Metrics map[string]float64 }
	if err := json.Unmarshal(d.run("--set params.elements=2000 --set loop.max_iterations=20").Cases, &cases); err != nil {
		t.Fatal(err)
	}
	trajectory := 8 * (cases[0].Metrics["solve.steps"] + 1) * cases[0].Metrics["space.dofs"]
	ratio := float64(len(d.image())) / trajectory
	t.Logf("the file is %.2f times the last trajectory of %.0f bytes", ratio, trajectory)
	if ratio > 3 {
		t.Error("that is too much")
	}
	d.ok("cache verify")
}

func TestDroppedIterationsCostOnlyTime(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), newDesk(t)
	const solve, three, seven = "export study.toml --stage solve ", "--set loop.max_iterations=3", "--set loop.max_iterations=7"
	whole.run("--keep-all " + seven)
	same := func(args string, iteration int) {
		t.Helper()
		if d.ok(solve+args) != whole.ok(fmt.Sprint(solve, seven, " --iteration ", iteration)) {
			t.Errorf("%s differs from iteration %d", args, iteration)
		}
	}
	d.executes("", 2+5*4+4)
	d.executes("", 0)
	d.ok("export study.toml --stage mesh --iteration 3")
	d.ok("export study.toml --stage mark")
	d.fails(solve+"--iteration 3", "pipeline run study.toml --store s.db --keep-all")
	d.executes("--set stages.mark.theta=0.2 --set loop.max_iterations=2", 2+4)
	d.executes(seven, 2*5)
	same("", 5)
	d.executes(three, 4)
	same(three, 3)

	d.write("study.toml", []byte(strings.Replace(femLoop, "[loop]", `error = { plugin = "estimator.exact" }`+"\n[loop]", 1)))
	d.executes("", 5+2*2)
	d.ok("export study.toml --stage error")
	d.executes("--keep-all", 2*5+1)
	same("--iteration 4", 4)

	before := d.image()
	if d.ok("cache gc --keep-runs 1 -n"); string(d.image()) != string(before) {
		t.Error("a dry run has changed the store")
	}
	d.ok("cache gc --keep-runs 1")
	d.ok("cache compact")
	d.ok("cache verify")
	d.executes("--keep-all", 0)
	var usage struct {
		Kinds, Plugins map[string]struct{ Count, Bytes int }
	}
	if err := json.Unmarshal([]byte(d.ok("cache --json")), &usage); err != nil || len(d.image()) >= len(before) ||
		usage.Kinds["solution"].Count != 5 || usage.Plugins["stepper.implicit"].Bytes < 5*8*200*199 {
		t.Errorf("%d bytes of %d are left, with %+v; error %v", len(d.image()), len(before), usage, err)
	}
	d.ok("cache gc --keep-runs 0")
	d.executes("--set loop.max_iterations=1", 7)
}

func TestRunsShareAStoreWithCleaning(t *testing.T) {
	t.Parallel()
	iterations := sized(12, 25)
	limit := fmt.Sprint("--set loop.max_iterations=", iterations)
	d, want := newDesk(t), newDesk(t).run(limit)
	d.run("--set loop.max_iterations=1")
	var runs, cleaner sync.WaitGroup
	for range 2 {
		runs.Go(func() {
			if got := d.run(limit + " --checkpoint-every 1ms"); string(got.Cases) != string(want.Cases) {
				t.Error("the results differ from those of a lone run")
			}
		})
	}
	runs.Go(func() {
		// The cases have the same keys on purpose, which earns the only warning.
		stdout, stderr, exit := d.try(fmt.Sprint("run study.toml --json --set sweep.copy=[1,2,3] --set loop.max_iterations=", iterations/2))
		if d.tally(stdout); exit != 0 || strings.Count(stderr, "warning") != 1 || !strings.Contains(stderr, "varying copy changes no result") {
			t.Errorf("three equal cases: exit code %d\n%s", exit, stderr)
		}
	})
	done := make(chan struct{})
	cleaner.Go(func() {
		for i := 0; ; i++ {
			select {
			case <-done:
				return
			default:
			}
			d.ok("cache gc --checkpoints")
			d.ok("cache compact")
			if killed := command(d.dir, "cache", []string{"gc", "compact"}[i%2], "--store", "s.db"); killed.Start() == nil {
				time.Sleep(time.Duration(5+7*i%40) * time.Millisecond)
				_, _ = killed.Process.Kill(), killed.Wait()
			}
			d.ok("cache verify")
		}
	})
	runs.Wait()
	close(done)
	cleaner.Wait()
	d.ok("cache verify")
	d.executes(limit, 0)
	d.ok("export study.toml --stage solve " + limit)
}
