package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// version1 returns a file of the fixture: the store that the first release wrote
// for 'pipeline run study.toml --set params.tol=0.06', and what it printed of it.
func version1(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "version1", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// outputIn runs the program in dir, where it must succeed.
func outputIn(t *testing.T, dir string, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := command(dir, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", args, err, out, &stderr)
	}
	return out
}

// keeps requires a JSON document to have all that an old one has, with values that agree.
func keeps(t *testing.T, document, old []byte, agree func(got, want any) bool) {
	t.Helper()
	var got, want any
	if err := errors.Join(json.Unmarshal(document, &got), json.Unmarshal(old, &want)); err != nil {
		t.Fatal(err)
	}
	var compare func(path string, got, want any)
	compare = func(path string, got, want any) {
		if reflect.TypeOf(got) != reflect.TypeOf(want) {
			t.Errorf("%s is %#v, want a %T", path, got, want)
			return
		}
		switch want := want.(type) {
		case map[string]any:
			for key := range want {
				compare(path+"."+key, got.(map[string]any)[key], want[key])
			}
		case []any:
			items := got.([]any)
			if len(items) != len(want) {
				t.Errorf("%s has %d items, want %d", path, len(items), len(want))
			}
			for i := range min(len(items), len(want)) {
				compare(fmt.Sprintf("%s[%d]", path, i), items[i], want[i])
			}
		default:
			if !agree(got, want) {
				t.Errorf("%s is %v, want %v", path, got, want)
			}
		}
	}
	compare("", got, want)
}

func TestVersion1StoreOpensWhole(t *testing.T) {
	t.Parallel()
	packed, err := gzip.NewReader(bytes.NewReader(version1(t, "store.db.gz")))
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(packed)
	dir := t.TempDir()
	if err := errors.Join(err, os.Mkdir(filepath.Join(dir, ".subdiff"), 0o777), os.WriteFile(filepath.Join(dir, ".subdiff", "store.db"), data, 0o600)); err != nil {
		t.Fatal(err)
	}
	if out := outputIn(t, dir, "cache", "verify"); !bytes.Contains(out, []byte("entries are sound")) {
		t.Errorf("cache verify prints %s", out)
	}
	keeps(t, outputIn(t, dir, "runs", "--json"), version1(t, "runs.json"), reflect.DeepEqual)
	for name, args := range map[string][]string{
		"study.toml":  {"runs", "last", "--workflow"},
		"metrics.csv": {"export", "--run", "last"},
		"solve.csv":   {"export", "--run", "last", "--stage", "solve"},
	} {
		if got, want := outputIn(t, dir, args...), version1(t, name); !bytes.Equal(got, want) {
			t.Errorf("%v prints\n%s\nwant\n%s", args, got, want)
		}
	}

	// The exact solution is 1 + t^½, and the run's error.max is its distance from the stored one.
	worst := 0.0
	for _, row := range strings.Fields(string(outputIn(t, dir, "export", "--run", "last", "--stage", "solve")))[1:] {
		var time, origin, offset, u float64
		if _, err := fmt.Sscanf(row, "%g,%g,%g,%g", &time, &origin, &offset, &u); err != nil {
			t.Fatal(err)
		}
		worst = max(worst, math.Abs(1+math.Sqrt(time)-u))
	}
	if want := 0.03279828430438991; math.Abs(worst-want) > 1e-15 {
		t.Errorf("the stored solution has the error %v, want %v", worst, want)
	}

	page := reportIn(t, dir, "report", "report", "--run", "last")
	for _, want := range []string{"Relaxation to 0.06", "converged after 4 iterations", "5.6729e-02", "5.4262e-02"} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	for name, want := range map[string]string{"bound": "true error", "convergence": "true error", "solution": "time", "steps": "step size"} {
		if svg, err := os.ReadFile(filepath.Join(dir, "report", name+".svg")); !bytes.Contains(svg, []byte(want)) {
			t.Errorf("the figure %s lacks %q (error: %v)", name, want, err)
		}
	}
}

func TestRunDocumentKeepsTheKeysOfVersion1(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "study.toml"), version1(t, "study.toml"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Numbers are free to change with the plugins' versions.
	keeps(t, outputIn(t, dir, "run", "study.toml", "--set", "params.tol=0.06", "--json"), version1(t, "run.json"), func(got, want any) bool {
		_, number := want.(float64)
		return number || got == want
	})
}
