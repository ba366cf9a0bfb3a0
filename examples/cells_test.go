package examples

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPythonMarksCellsAndTheReportDrawsThem(t *testing.T) {
	dir, python := stages(t)
	stdout, stderr, exit := execute(t, dir, "pipeline", "run", python, "cells.toml", "--out=report")
	if exit != 0 || !strings.Contains(stdout, "converged") || !strings.Contains(stdout, "allowed 5.00e-01") || !strings.Contains(stdout, "mark: made up, and 0.00") {
		t.Fatalf("exit code %d\n%s%s", exit, stdout, stderr)
	}
	page, err := os.ReadFile(filepath.Join(dir, "report", "index.html"))
	must(t, err)
	for _, want := range []string{"Note: made up", "The mesh in space", ">bottom<", "parts"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the report has no %q", want)
		}
	}
	// Without a grid, the want of a mesh is found before anything runs.
	must(t, os.WriteFile(filepath.Join(dir, "fixed.toml"), []byte(`stages.space.plugin = "operator.fem1d"`), 0o644))
	if _, stderr, exit := execute(t, dir, "pipeline", "validate", "fixed.toml"); exit != 2 || !strings.Contains(stderr, "add elements") {
		t.Errorf("exit code %d\n%s", exit, stderr)
	}
}
