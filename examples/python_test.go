package examples

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

// stages returns a folder with the plugins and studies of testdata, and the flag that names their interpreter.
func stages(t *testing.T) (dir, flag string) {
	python := needPython(t)
	t.Parallel()
	dir = t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata")))
	must(t, os.Symlink(absolute(t, "../plugins/sdk/python/subdiff_sdk.py"), filepath.Join(dir, "subdiff_sdk.py")))
	return dir, "--set=params.python=" + python
}

func edit(t *testing.T, file, old, with string) {
	t.Helper()
	text, err := os.ReadFile(file)
	must(t, err)
	if !strings.Contains(string(text), old) {
		t.Fatalf("%s has no %q", file, old)
	}
	must(t, os.WriteFile(file, []byte(strings.Replace(string(text), old, with, 1)), 0o644))
}

func TestPythonStagesAgreeWithBuiltIns(t *testing.T) {
	dir, python := stages(t)
	// With 600 steps the rows fill more than one frame.
	for _, set := range [][]string{nil, {"--set=params.scheme=cq"}, {"--set=params.history=dense", "--set=stages.mesh.steps=600"}} {
		m := run(t, dir, append(set, python, "stages.toml")...).Cases[0].Metrics
		for got, want := range map[string]string{"step.final": "solve.final", "error.max": "builtin.max"} {
			if !(math.Abs(m[got]/m[want]-1) < 1e-10) {
				t.Errorf("%v: %s is %v but %s is %v", set, got, m[got], want, m[want])
			}
		}
	}
}

func TestPythonStepperSolvesANonlinearEquation(t *testing.T) {
	dir, python := stages(t)
	if got := run(t, dir, python, "newton.toml").Cases[0].Metrics["solve.final"]; !(math.Abs(got-0.001) < 1e-13) {
		t.Errorf("u(1) is %v, want 0.001", got)
	}
	for f, want := range map[string]string{"log(u - 2)": "is NaN at u = 1", "u_xx": "belong to the operator", "-u(t - 1)": "delays are not supported"} {
		if _, stderr, exit := execute(t, dir, "pipeline", "run", python, "newton.toml", "--set=problem.f="+f); exit == 0 || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit code %d, want %q\n%s", f, exit, want, stderr)
		}
	}
}

func TestCheckMeasuresTheOrderOfAPythonStepper(t *testing.T) {
	dir, _ := stages(t)
	stdout, stderr, exit := execute(t, dir, "pipeline", "plugins", "check", "--name=step", "--order=2", "--", needPython(t), "stages.py")
	if want := "FAIL  order.smooth.uniform    order 1.39 at beta = 0.6, not 2.00"; exit != 1 || !strings.Contains(stdout, want) {
		t.Errorf("exit code %d, want 1 and %q\n%s%s", exit, want, stdout, stderr)
	}
}

func TestPythonHandlesBoundaryData(t *testing.T) {
	dir, python := stages(t)
	m := run(t, dir, python, "boundary.toml").Cases[0].Metrics
	if !(math.Abs(m["python.l2"]/m["builtin.l2"]-1) < 1e-10) {
		t.Errorf("the two steppers differ: %v", m)
	}
}

func TestPythonStepperResumesBitForBit(t *testing.T) {
	dir, python := stages(t)
	want := run(t, dir, python, "stages.toml", "--store=whole.db")
	must(t, os.WriteFile(filepath.Join(dir, "crash"), nil, 0o644))
	if _, stderr, exit := execute(t, dir, "pipeline", "run", python, "stages.toml", "--checkpoint-every=1ns"); exit != 1 || !strings.Contains(stderr, "last words") {
		t.Fatalf("exit code %d\n%s", exit, stderr)
	}
	must(t, os.Remove(filepath.Join(dir, "crash")))
	if got := run(t, dir, python, "stages.toml"); !reflect.DeepEqual(got.Cases, want.Cases) {
		t.Errorf("got %v, want %v", got.Cases, want.Cases)
	}
	if starts, err := os.ReadFile(filepath.Join(dir, "starts.log")); string(starts) != "0\n0\n21\n" {
		t.Errorf("the stepper started at the steps %q, %v", starts, err)
	}
}

func TestPythonLoopWarnsAndStalls(t *testing.T) {
	dir, python := stages(t)
	stdout, stderr, exit := execute(t, dir, "pipeline", "run", python, "loop.toml", "--json")
	if all := stdout + stderr; exit != 3 || !strings.Contains(all, "a warning from Python") || !strings.Contains(all, "nothing to refine") {
		t.Fatalf("exit code %d\n%s", exit, all)
	}
	var r report
	must(t, json.Unmarshal([]byte(stdout), &r))
	if err := r.Cases[0].Metrics["error.final"]; !(err > 0 && err < 2e-6) {
		t.Errorf("the error with the Python operator is %g", err)
	}
}

func TestPythonFailuresSayWhereAndWhy(t *testing.T) {
	dir, python := stages(t)
	edit(t, filepath.Join(dir, "stages.py"), "    sdk.Marks(np.diff", "    {}['oops']\n    sdk.Marks(np.diff")
	for _, c := range []struct {
		set  string
		exit int
		want []string
	}{
		{"stages.space.points=13", 2, []string{"stages.space.points", "13 is unlucky"}},
		{"stages.space.c=1/(x - 0.5)", 1, []string{"+Inf at x = 0.5", "divides by zero"}},
		{"stages.mesh.steps=4", 1, []string{"raised KeyError: 'oops'", "Traceback", `stages.py", line`}},
	} {
		_, stderr, exit := execute(t, dir, "pipeline", "run", python, "loop.toml", "--set", c.set)
		for _, want := range c.want {
			if exit != c.exit || !strings.Contains(stderr, want) {
				t.Errorf("%s: exit code %d, want %d and %q\n%s", c.set, exit, c.exit, want, stderr)
			}
		}
	}
	if _, stderr, exit := execute(t, dir, needPython(t), "stages.py"); exit != 2 || !strings.Contains(stderr, "is a subdiff plugin") {
		t.Errorf("run by hand: exit code %d\n%s", exit, stderr)
	}
	// -S hides the installed packages.
	if _, stderr, _ := execute(t, dir, needPython(t), "-E", "-S", "stages.py"); !strings.Contains(stderr, "pip install grpcio numpy") {
		t.Errorf("without grpcio: %s", stderr)
	}
}

func TestEditsRerunOnlyWhatTheyReach(t *testing.T) {
	for _, c := range []struct{ language, script, source, comment, old, with string }{
		{"python", "scheme.py", "subdiff_sdk.py", "# A remark.\n", "return w /", "return 2 * w /"},
		{"go", "plugin/main.go", "plugin/subdiff/go.mod", "// A remark.\n\n", "-math.Pow", "-2 * math.Pow"},
	} {
		t.Run(c.language, func(t *testing.T) {
			if c.language == "python" {
				needPython(t)
			}
			t.Parallel()
			dir := t.TempDir()
			if _, stderr, exit := execute(t, dir, "pipeline", "new", c.language, "."); exit != 0 {
				t.Fatal(stderr)
			}
			edit(t, filepath.Join(dir, "study.toml"), "N = [32, 64, 128, 256]", "N = [16]")
			expect := func(after string, want int) {
				t.Helper()
				if got := run(t, dir, "study.toml").Executed; got != want {
					t.Errorf("after %s, %d stages ran, want %d", after, got, want)
				}
			}
			expect("new", 6)
			for _, name := range []string{c.script, c.source} {
				must(t, os.Chtimes(filepath.Join(dir, name), time.Time{}, time.Now().Add(time.Hour)))
			}
			expect("touch", 0)
			edit(t, filepath.Join(dir, c.source), "", c.comment)
			expect("an edit of a source that leaves the weights as they were", 1)
			edit(t, filepath.Join(dir, c.script), c.old, c.with)
			expect("an edit of the weights, which the stepper and both estimators depend on", 4)
		})
	}
}

func TestPythonReadsAndWritesTheFixtures(t *testing.T) {
	dir, _ := stages(t)
	for _, version := range []string{"v1", "v2", "v3"} {
		folder := absolute(t, "../plugins/sdk/artifact/testdata/"+version)
		files, err := os.ReadDir(folder)
		must(t, err)
		if stdout, stderr, exit := execute(t, dir, needPython(t), "fixtures.py", folder); exit != 0 || len(strings.Fields(stdout)) != len(files) {
			t.Errorf("exit code %d, with %d fixtures\n%s%s", exit, len(files), stdout, stderr)
		}
	}
}

func TestPythonTellsSizesAndLimits(t *testing.T) {
	dir, python := stages(t)
	_, stderr, exit := execute(t, dir, "pipeline", "validate", python, "sizes.toml")
	if want := "7 rows (sizes.toml:10: stages.grid.rows) × 15 steps (sizes.toml:9: stages.mesh.steps) come to 105, and the limit is 100: use fewer"; exit != 2 || !strings.Contains(stderr, want) {
		t.Errorf("exit code %d, want 2 and %q\n%s", exit, want, stderr)
	}
}
