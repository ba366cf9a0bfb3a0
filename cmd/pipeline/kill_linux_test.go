package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/subdiff/pipeline"
)

var (
	killCount = flag.Int("kills", 9, "how many times TestRandomKills kills the host or a plugin")
	killSeed  = flag.Uint64("kill-seed", 1, "the seed of TestRandomKills")
)

const adaptiveSweep = `
[sweep]
b = [0.4, 0.7]
[problem]
beta = "${b}"
T = 1
u0 = "sin(pi*x)"
f = "step(t - 0.3) * ml(beta, -x*t)"
[stages]
mesh = { plugin = "mesh.graded", steps = 40 }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.fem1d", elements = 48 }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
mark = { plugin = "marker.maximum", theta = 0.1 }
refine = { plugin = "refiner.bisect" }
[loop]
feed = { mesh = "refine" }
max_iterations = 5
`

// outcomeIn completes the study in dir. It returns the cases' JSON followed by
// their exported solutions, and the run's standard error.
func outcomeIn(t *testing.T, dir string, args ...string) (outcome, stderr string) {
	t.Helper()
	run := startWatched(t, dir, nil, append(args, "--json")...)
	var doc struct{ Cases []json.RawMessage }
	if err := json.Unmarshal([]byte(run.output()), &doc); err != nil || len(doc.Cases) == 0 {
		t.Fatalf("no cases in %s: %v", &run.stdout, err)
	}
	for i, c := range doc.Cases {
		outcome += string(c) + startWatched(t, dir, nil, "export", "study.toml", "--stage", "solve", "--case", fmt.Sprint(i+1)).output()
	}
	return outcome, run.stderr.String()
}

// The seed fixes the signals, the victims, and the moments as fractions of a run.
func TestRandomKills(t *testing.T) {
	t.Parallel()
	args := []string{"run", "study.toml", "--jobs", "2", "--checkpoint-every", "5ms"}
	want, _ := outcomeIn(t, folderWithStudy(t, adaptiveSweep), "run", "study.toml", "--jobs", "1", "--checkpoint-every", "0")
	began := time.Now()
	startWatched(t, folderWithStudy(t, adaptiveSweep), nil, args...).output()
	span := time.Since(began)

	random := rand.New(rand.NewPCG(*killSeed, 0))
	kills, studies, resumes := 0, 0, 0
	// Whether a kill finds a checkpoint is up to the machine, so they go on until one has.
	more := func() bool { return kills < *killCount || resumes == 0 && kills < 10**killCount }
	for ; more(); studies++ {
		dir, history := folderWithStudy(t, adaptiveSweep), ""
		// A study is hit up to three times, so that resumed runs are killed too.
		for hits, left := 0, 1.0; hits < 3 && more(); hits++ {
			signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGINT}[random.IntN(3)]
			ofPlugin, which, moment := random.IntN(2) == 0, random.IntN(2), left*random.Float64()
			left -= moment
			run := startWatched(t, dir, nil, args...)
			time.Sleep(time.Duration(moment * float64(span)))
			var err error
			if pids := run.builtins(); ofPlugin && len(pids) > 0 {
				err = syscall.Kill(pids[which%len(pids)], signal)
			} else {
				ofPlugin, err = false, run.Process.Signal(signal)
			}
			code := run.finish()
			history += fmt.Sprintf("%v at %.3f, of a plugin: %v; exit code %d\n%s", signal, moment, ofPlugin, code, &run.stderr)
			resumes += strings.Count(run.stderr.String(), "resumes from a checkpoint")
			if expected := code == 0 || ofPlugin && code == 1 || !ofPlugin && (code == 130 || code == -1); !expected {
				t.Fatalf("an unexpected exit code:\n%s", history)
			}
			if code > 0 && !strings.Contains(run.stderr.String(), "run the same command again to resume") {
				t.Fatalf("the run does not say how to resume:\n%s", history)
			}
			// A signal that comes too late, or that a plugin ignores, is no kill.
			if code == 0 {
				if err != nil || !ofPlugin {
					span = span * 9 / 10
				}
				break
			}
			kills++
		}
		got, stderr := outcomeIn(t, dir, args...)
		resumes += strings.Count(stderr, "resumes from a checkpoint")
		if got != want || strings.Contains(history+stderr, "warning") {
			t.Fatalf("same result: %v, after\n%s%s", got == want, history, stderr)
		}
	}
	t.Logf("%d kills in %d studies of %v; %d stages resumed from checkpoints", kills, studies, span, resumes)
	if kills >= 20 && resumes == 0 {
		t.Error("no stage has resumed from a checkpoint")
	}
}

const longSolve = `
[problem]
beta = 0.6
T = 1
f = "ml(beta, -1 - x*t)"
[stages]
mesh = { plugin = "mesh.graded", steps = %d }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.fem1d", elements = 64 }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
`

// killAt runs the study in dir, and kills a stage's process at its first report
// of a fraction of its steps. It returns the steps that the stage has reported,
// or nil if it ends first.
func killAt(t *testing.T, dir, stage string, fraction float64, every time.Duration) (reports []int64) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	session, err := pipeline.Open(filepath.Join(dir, ".subdiff", "store.db"))
	check(err)
	ctx, kill := context.WithCancel(t.Context())
	defer kill()
	killed := false
	_, err = session.Run(ctx, pipeline.Study{Name: filepath.Join(dir, "study.toml")}, pipeline.Options{Jobs: 1, CheckpointEvery: every,
		Events: func(e pipeline.Event) {
			if e.Kind == pipeline.StageProgress && e.Stage == stage && ctx.Err() == nil {
				if reports = append(reports, e.Done); float64(e.Done) >= fraction*float64(e.Total) {
					kill()
				}
			} else if e.Kind == pipeline.StageFailed && e.Stage == stage {
				killed = true
			}
		}})
	check(session.Close())
	if !errors.Is(err, context.Canceled) {
		check(err)
	}
	if !killed {
		return nil
	}
	return reports
}

func TestAKillAtEightyPercentCostsOneCheckpointInterval(t *testing.T) {
	t.Parallel()
	for steps := sized(8000, 16000); steps < 300000; steps *= 2 {
		if judgeLateKills(t, fmt.Sprintf(longSolve, steps)) {
			return
		}
	}
	t.Error("no stage has reported its progress often enough")
}

// judgeLateKills returns false if a stage is too quick on this machine to be killed at 80%.
func judgeLateKills(t *testing.T, study string) bool {
	dir := folderWithStudy(t, study)
	for _, stage := range []string{"solve", "estimate"} {
		reports := killAt(t, dir, stage, 0.8, 50*time.Millisecond)
		if len(reports) < 4 {
			return false
		}
		// A checkpoint at every step slows the next attempt to a few steps before its first report.
		next := killAt(t, dir, stage, 0, time.Nanosecond)
		if next == nil {
			return false
		}
		t.Logf("%s is killed at step %d, and next reports step %d", stage, reports[len(reports)-1], next[0])
		// Reports are 100 ms apart, so a whole interval lies between the last two.
		if next[0] < reports[len(reports)-2] {
			t.Errorf("%s goes on at step %d, though it had reported %v", stage, next[0], reports)
		}
	}
	want, _ := outcomeIn(t, folderWithStudy(t, study), "run", "study.toml")
	got, stderr := outcomeIn(t, dir, "run", "study.toml")
	if got != want || !strings.Contains(stderr, "estimate resumes from a checkpoint") {
		t.Errorf("same result: %v, after\n%s", got == want, stderr)
	}
	return true
}

func TestProcessesStayWithinJobs(t *testing.T) {
	t.Parallel()
	run := startWatched(t, folderWithStudy(t, adaptiveSweep), nil, "run", "study.toml", "--jobs", "3",
		"--set", "sweep.b=0.2,0.3,0.4,0.5,0.6,0.7", "--set", "stages.space.elements=6")
	seen := map[int]bool{}
	for ; run.running(); time.Sleep(2 * time.Millisecond) {
		for _, pid := range run.builtins() {
			seen[pid] = true
		}
	}
	if run.output(); len(seen) == 0 || len(seen) > 3 {
		t.Errorf("%d processes have served 3 jobs", len(seen))
	}
}

const longOscillation = `
use = "brusselator"
problem.T = %d
params.tol = 1e-6
`

func TestAKilledNonlinearRunResumesToTheSameBits(t *testing.T) {
	t.Parallel()
	study := fmt.Sprintf(longOscillation, sized(400, 800))
	dir := folderWithStudy(t, study)
	for _, stage := range []string{"solve", "time"} {
		if killAt(t, dir, stage, 0.01, time.Nanosecond) == nil {
			t.Fatalf("%s has ended before it could be killed", stage)
		}
	}
	want, _ := outcomeIn(t, folderWithStudy(t, study), "run", "study.toml")
	got, stderr := outcomeIn(t, dir, "run", "study.toml")
	if got != want || !strings.Contains(stderr, "time resumes from a checkpoint") {
		t.Errorf("same result: %v, after\n%s", got == want, stderr)
	}
}

// It has a jump of boundary values, and a coefficient and an f that the first mesh does not resolve.
const longInSpace = `
use = "tolerance"
params = { tol = 1e-3, after = 0.01, space_error = "estimate" }
stages.space = { plugin = "operator.fem1d", elements = 200, reaction = "exp(-((x - 0.37)/1e-4)^2)" }

[problem]
beta = 0.7
T = %d
f = "sin(20*t) - u^3*(x < 0.6123)"
boundary.left.dirichlet = "step(t - 0.1)"
`

func TestAKilledEstimateInSpaceResumesToTheSameBits(t *testing.T) {
	t.Parallel()
	study := fmt.Sprintf(longInSpace, sized(5, 10))
	dir := folderWithStudy(t, study)
	if killAt(t, dir, "spatial", 0.3, time.Nanosecond) == nil {
		t.Fatal("the stage has ended before it could be killed")
	}
	want, _ := outcomeIn(t, folderWithStudy(t, study), "run", "study.toml")
	got, stderr := outcomeIn(t, dir, "run", "study.toml")
	if got != want || !strings.Contains(stderr, "spatial resumes from a checkpoint") {
		t.Errorf("same result: %v, after\n%s", got == want, stderr)
	}
}
