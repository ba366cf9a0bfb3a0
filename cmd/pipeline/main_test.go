package main

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var long = flag.Bool("long", false, "run the tests at their full sizes and tightest tolerances")

// sized returns quick, or full with -long.
func sized[T any](quick, full T) T {
	if *long {
		return full
	}
	return quick
}

// TestMain puts the program on the PATH as "pipeline".
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"pipeline": main})
}

// command prepares the program to run in dir, with the default store.
func command(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command("pipeline", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "SUBDIFF_STORE=")
	return cmd
}

// runPipeline runs the program in a new, empty folder, and logs its standard error.
func runPipeline(t *testing.T, args ...string) (stdout string, exit int) {
	t.Helper()
	var stderr strings.Builder
	cmd := command(t.TempDir(), args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	t.Logf("pipeline %s\n%s", strings.Join(args, " "), &stderr)
	return string(out), cmd.ProcessState.ExitCode()
}

func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		// Every script starts with the studies in testdata.
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(env.WorkDir, os.DirFS(filepath.Join("testdata", "studies")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "replace": replace, "samecases": sameCases},
	})
}

// exits CODE PROGRAM ARGS... runs a program that must end with that code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// replace FROM TO OLD NEW... copies a file with each OLD changed to its NEW, where \n is a line end.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	for rest := args[2:]; len(rest) > 0; rest = rest[2:] {
		old, with := strings.ReplaceAll(rest[0], `\n`, "\n"), strings.ReplaceAll(rest[1], `\n`, "\n")
		if !strings.Contains(text, old) {
			ts.Fatalf("%s has no %q", args[0], old)
		}
		text = strings.ReplaceAll(text, old, with)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(text), 0o644))
}

// sameCases A B requires two JSON documents to have the same cases, bit for bit.
func sameCases(ts *testscript.TestScript, _ bool, args []string) {
	var docs [2]struct{ Cases []any }
	for i := range docs {
		ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[i])), &docs[i]))
	}
	if len(docs[0].Cases) == 0 || !reflect.DeepEqual(docs[0], docs[1]) {
		ts.Fatalf("the cases of %s and %s differ", args[0], args[1])
	}
}

func TestExportedSolutionEndsWithTheReportedValue(t *testing.T) {
	t.Parallel()
	study, err := filepath.Abs(filepath.Join("testdata", "studies", "loop.toml"))
	if err != nil {
		t.Fatal(err)
	}
	db := filepath.Join(t.TempDir(), "store.db")
	text, _ := runPipeline(t, "run", study, "--store", db, "--json")
	var doc struct {
		Cases []struct{ Metrics map[string]float64 }
	}
	if err := json.Unmarshal([]byte(text), &doc); err != nil {
		t.Fatal(err)
	}
	text, exit := runPipeline(t, "export", study, "--store", db, "--stage", "solve")
	rows, metrics := strings.Fields(text), doc.Cases[0].Metrics
	if exit != 0 || len(rows) != int(metrics["solve.steps"])+2 {
		t.Fatalf("exit code %d and %d rows for %v steps", exit, len(rows), metrics["solve.steps"])
	}
	if got, want := rows[len(rows)-1], "1,0,1,"+strconv.FormatFloat(metrics["solve.final"], 'g', -1, 64); got != want {
		t.Errorf("the last row is %s, want %s", got, want)
	}
}
