package examples

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"example.com/subdiff/internal/cli"
	"example.com/subdiff/internal/cli/scaffold"
)

// TestMain puts the program on the PATH as "pipeline".
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"pipeline": func() { os.Exit(cli.Main(os.Args[1:])) }})
}

var interpreter = sync.OnceValues(func() (string, bool) { return scaffold.Interpreter(context.Background()) })

// needPython returns an interpreter that can run the SDK.
func needPython(t *testing.T) string {
	t.Helper()
	python, found := interpreter()
	if !found && os.Getenv("CI") == "true" {
		t.Fatal("no Python has grpcio and NumPy")
	} else if !found {
		t.Skip("no Python has grpcio and NumPy")
	}
	return python
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// execute runs a program in dir, with that folder's own store.
func execute(t *testing.T, dir string, args ...string) (stdout, stderr string, exit int) {
	t.Helper()
	var log strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stderr = dir, &log
	cmd.Env = append(cmd.Environ(), "SUBDIFF_STORE=")
	out, err := cmd.Output()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return string(out), log.String(), cmd.ProcessState.ExitCode()
}

type report struct {
	Executed int
	Cases    []struct{ Metrics map[string]float64 }
}

// run runs a study that must succeed.
func run(t *testing.T, dir string, args ...string) (r report) {
	t.Helper()
	stdout, stderr, exit := execute(t, dir, append([]string{"pipeline", "run", "--json"}, args...)...)
	if exit != 0 {
		t.Fatalf("exit code %d\n%s", exit, stderr)
	}
	must(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func absolute(t *testing.T, name string) string {
	path, err := filepath.Abs(name)
	must(t, err)
	return path
}

// wantOrder checks a metric's order between the last two cases.
func (r report) wantOrder(t *testing.T, metric string, want float64) {
	t.Helper()
	coarse, fine := r.Cases[len(r.Cases)-2].Metrics, r.Cases[len(r.Cases)-1].Metrics
	if got := math.Log2(coarse[metric] / fine[metric]); !(math.Abs(got-want) < 0.08) {
		t.Errorf("%s has order %.3f, want %g", metric, got, want)
	}
}

// wantEffectivity checks the ratio of the built-in estimate to the largest error, in every case.
func (r report) wantEffectivity(t *testing.T, metric string, least, most float64) {
	t.Helper()
	for _, c := range r.Cases {
		if got := c.Metrics["estimate.max"] / c.Metrics[metric]; !(got >= least && got <= most) {
			t.Errorf("the estimate is %g times %s, want %g to %g", got, metric, least, most)
		}
	}
}

func TestAlikhanovHasOrderTwo(t *testing.T) {
	needPython(t)
	t.Parallel()
	const kink = "1 + t^beta + pos(t - 0.28)^beta"
	for _, c := range []struct {
		order float64
		sets  []string
	}{
		{2, nil},
		{1, []string{"--set=r=2"}},
		// The first step after the breakpoint is below 1e-20.
		{2, []string{"--set=problem.beta=0.2", "--set=r=10", "--set=problem.breakpoints=[0.28]",
			"--set=problem.exact=" + kink, "--set=problem.f=" + kink + " + gamma(1 + beta) * (1 + step(t - 0.28))"}},
	} {
		r := run(t, t.TempDir(), append(c.sets, absolute(t, "alikhanov/study.toml"), "--set=sweep.N=[128, 256]")...)
		r.wantOrder(t, "error.sup", c.order)
		r.wantEffectivity(t, "error.sup", 1, 100)
	}
}

func TestAlikhanovAgreesWithItsClosedForms(t *testing.T) {
	python := needPython(t)
	t.Parallel()
	path := absolute(t, "alikhanov") + string(filepath.ListSeparator) + absolute(t, "../plugins/sdk/python")
	stdout, stderr, _ := execute(t, ".", "env", "PYTHONPATH="+path, python, "-B", "testdata/alikhanov_reference.py")
	var want float64
	if _, err := fmt.Sscan(stdout, &want); err != nil {
		t.Fatal(stderr)
	}
	got := run(t, t.TempDir(), absolute(t, "alikhanov/study.toml"), "--set=r=1", "--set=sweep.N=[64]").Cases[0].Metrics["solve.final"]
	if !(math.Abs(got-want) < 1e-12) {
		t.Errorf("U_N is %v, want %v", got, want)
	}
}

func TestBDF2HasOrderTwoOnlyWhenCorrected(t *testing.T) {
	t.Parallel()
	dir, study := t.TempDir(), absolute(t, "bdf2/study.toml")
	// A first build may outlast the time that a plugin has to start.
	if _, stderr, exit := execute(t, "bdf2", "go", "run", "."); exit == 0 || !strings.Contains(stderr, "is a subdiff plugin") {
		t.Fatalf("run by hand: %s", stderr)
	}
	r := run(t, dir, study)
	r.wantOrder(t, "error.final", 2)
	r.wantEffectivity(t, "error.sup", 1, 3)
	run(t, dir, study, "--set", "stages.weights.corrected=false").wantOrder(t, "error.final", 1)
	if _, stderr, exit := execute(t, dir, "pipeline", "run", study, "--set", "stages.mesh.grading=2"); exit != 1 || !strings.Contains(stderr, "needs a uniform mesh") {
		t.Errorf("on a graded mesh: exit code %d\n%s", exit, stderr)
	}
}
