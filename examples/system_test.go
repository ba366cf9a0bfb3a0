package examples

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/store"
)

func TestSystemPassesBetweenPythonAndGo(t *testing.T) {
	dir, python := stages(t)
	pipeline := func(exit int, args ...string) string {
		t.Helper()
		stdout, stderr, got := execute(t, dir, slices.Concat([]string{"pipeline"}, args, []string{python, "system.toml"})...)
		if got != exit {
			t.Fatalf("%v: exit code %d\n%s", args, got, stderr)
		}
		if exit != 0 {
			return stderr
		}
		return stdout
	}
	must(t, os.WriteFile(filepath.Join(dir, "crash"), nil, 0o644))
	pipeline(1, "run", "--checkpoint-every=1ns", "--store=s.db")
	must(t, os.Remove(filepath.Join(dir, "crash")))
	var doc struct {
		Cases []struct {
			Metrics map[string]float64
			Kinds   map[string]string
		}
	}
	must(t, json.Unmarshal([]byte(pipeline(0, "run", "--json", "--store=s.db", "--out=report")), &doc))
	// On a step κ, the line through t² is off by κ²/4.
	for name, want := range map[string]float64{"error.sup": 1. / 256, "gap.sup": 1. / 16, "largest.max": 1. / 16, "probe.final": 2.5} {
		if got := doc.Cases[0].Metrics[name]; !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if kinds := doc.Cases[0].Kinds; len(kinds) != 1 || kinds["largest.max"] != "estimate" {
		t.Errorf("the kinds are %v", kinds)
	}
	page, err := os.ReadFile(filepath.Join(dir, "report", "index.html"))
	must(t, err)
	for _, c := range [][2]string{
		{string(page), "phase-solve"}, {string(page), "(an estimate, not a bound)"},
		{pipeline(0, "export", "--store=s.db", "--stage=solve", "--times=T"), "t,origin,offset,a,b\n0.5,0,0.5,0.25,2.5\n"},
		{pipeline(2, "validate", "--set=stages.probe.unknown=c"), `no unknown "c"; the system has a, b`},
	} {
		if !strings.Contains(c[0], c[1]) {
			t.Errorf("no %q in %.500s", c[1], c[0])
		}
	}

	db, err := store.Open(filepath.Join(dir, "s.db"))
	must(t, err)
	defer func() { must(t, db.Close()) }()
	runs, err := db.Runs()
	must(t, err)
	result := runs[len(runs)-1].Cases[0]
	if _, err := result.Solution("solve"); err == nil || !strings.Contains(err.Error(), `SolutionOf("solve", "a")`) {
		t.Errorf("without an unknown: %v", err)
	}
	b, err := result.SolutionOf("solve", "b")
	must(t, err)
	if u, err := b.At(b.End); err != nil || b.End != 0.5 || u[0] != 2.5 {
		t.Errorf("b(%v) is %v, %v", b.End, u, err)
	}
}
