package engine

import (
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/pipeline/internal/workflow"
)

// looped feeds refine back as mesh, which starts at 1; solve is mesh + 100.
func looped(t *testing.T, refiner string, n float64, until string, limit int) *workflow.Plan {
	c := once(stage("mesh", "add", 1, ""), stage("space", "add", 50, ""), stage("solve", "add", 100, "mesh"),
		stage("refine", refiner, n, "mesh"), stage("after", "add", 1000, "refine"))
	c.Loop = &workflow.Loop{Feed: map[workflow.Source]workflow.Source{out("mesh"): out("refine")},
		Constants: map[string]float64{"goal": 103}, MaxIterations: limit, Where: "loop"}
	if until != "" {
		var err error
		c.Loop.Until, err = formula.Parse(until)
		must(t, err)
	}
	return plan(c)
}

func TestLoopEndings(t *testing.T) {
	for _, c := range []struct {
		refiner              string
		n                    float64
		until                string
		limit                int
		status               record.Status
		iterations, executed int
		message              string
	}{
		{"add", 1, "solve.value >= goal", 3, record.Converged, 3, 9, ""},
		{"add", 1, "solve.value >= goal", 2, record.MaxIterations, 2, 6, "after iteration 2"},
		{"add", 1, "", 2, record.Done, 2, 6, ""},
		{"add", 1, "refine.value >= 3", 9, record.Converged, 2, 7, ""},
		{"add", 1, "after.value >= 1003", 9, record.Converged, 2, 8, ""},
		{"add", 0, "solve.value >= goal", 9, record.Stalled, 1, 5, "what iteration 1 began with"},
		{"minus", 3, "solve.value >= goal", 9, record.Stalled, 2, 8, "what iteration 1 began with"},
		{"capped", 2, "solve.value >= goal", 9, record.Stalled, 2, 8, "refine@: at the cap"},
		{"capped", 2, "refine.value >= 3", 9, record.Converged, 2, 7, ""},
		{"refuse", 0, "solve.value >= goal", 9, record.Failed, 1, 3, "too large"},
	} {
		got := expect(t, looped(t, c.refiner, c.n, c.until, c.limit), options(t, scratch(t)), c.executed, 0).Cases[0]
		if got.Status != c.status || len(got.Iterations) != c.iterations || !strings.Contains(got.Message, c.message) {
			t.Errorf("%+v: %s after %d iterations: %s", c, got.Status, len(got.Iterations), got.Message)
		}
		if c.refiner == "capped" && !reflect.DeepEqual(got.Warnings, []string{"refine: near the cap"}) {
			t.Errorf("warnings %q", got.Warnings)
		}
	}
}

func TestLoopContinuesAndIsRecorded(t *testing.T) {
	o, p := options(t, scratch(t)), looped(t, "add", 1, "solve.value >= goal", 9)
	expect(t, looped(t, "add", 1, "solve.value >= goal", 2), o, 6, 0)
	if r, err := Lookup(t.Context(), p, o); err != nil || r.Cases[0].Status != record.Incomplete || r.Cases[0].Last().Metrics()["solve.value"] != 102 {
		t.Errorf("lookup: %+v, %v", r, err)
	}
	o.Events = func(e Event) {
		if e, ok := e.(IterationFinished); ok {
			runs, err := record.List(o.Store)
			must(t, err)
			r, err := record.Read(o.Store, runs[1].ID)
			if err != nil || r.Cases[0].Status != record.Incomplete || len(r.Cases[0].Iterations) != e.Iteration+1 {
				t.Errorf("record during iteration %d: %+v, %v", e.Iteration, r, err)
			}
		}
	}
	r := expect(t, p, o, 3, 6)
	c := r.Cases[0]
	if want := map[string]float64{"mesh.value": 1, "space.value": 50, "solve.value": 103}; !reflect.DeepEqual(c.Last().Metrics(), want) {
		t.Errorf("metrics %v", c.Last().Metrics())
	}
	mesh := c.Last().Stage("mesh").Outputs["out"]
	if mesh != c.Iterations[1].Stage("refine").Outputs["out"] || mesh != c.Last().Stage("solve").Inputs["in"] || mesh == c.Iterations[0].Stage("mesh").Outputs["out"] {
		t.Error("the fed stage does not show the mesh that was used")
	}
	recorded, err := record.Read(o.Store, r.ID)
	must(t, err)
	if recorded.Text != p.Text || recorded.Executed != 3 || recorded.Cases[0].Status != record.Converged || recorded.Cases[0].Last().Stage("mesh").Outputs["out"] != mesh {
		t.Errorf("record %+v", recorded)
	}
}
