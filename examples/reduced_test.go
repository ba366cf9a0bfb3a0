package examples

import (
	"encoding/json"
	"math"
	"regexp"
	"testing"
)

func TestASweepSharesOneBasisAndPythonGetsTheWholeSolution(t *testing.T) {
	dir, python := stages(t)
	stdout, stderr, exit := execute(t, dir, "pipeline", "run", python, "reduced.toml", "--json")
	if exit != 0 {
		t.Fatalf("exit code %d\n%s%s", exit, stdout, stderr)
	}
	var run struct {
		Cases []struct{ Metrics map[string]float64 }
	}
	must(t, json.Unmarshal([]byte(stdout), &run))
	for _, c := range run.Cases {
		if m := c.Metrics; m["solve.vectors"] == 0 || !(math.Abs(m["largest.final"]-m["centre.final"]) < 1e-13) {
			t.Errorf("the largest value is not that at the centre of a reduced solution: %v", m)
		}
	}
	stdout, stderr, exit = execute(t, dir, "pipeline", "cache")
	if len(run.Cases) != 4 || !regexp.MustCompile(`reducer\.basis +1 `).MatchString(stdout) {
		t.Errorf("%d cases do not share one basis; exit code %d\n%s%s", len(run.Cases), exit, stdout, stderr)
	}
	if stdout, stderr, exit = execute(t, dir, "pipeline", "cache", "verify"); exit != 0 {
		t.Errorf("exit code %d\n%s%s", exit, stdout, stderr)
	}
}
