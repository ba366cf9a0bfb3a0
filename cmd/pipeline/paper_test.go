package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/subdiff/internal/formats/table"
)

type metrics = map[string]float64

type studyCase struct {
	Params     map[string]any
	Status     string
	Metrics    metrics
	Iterations []struct{ Metrics metrics }
}

// runStudy returns the cases of a run that must succeed.
func runStudy(t *testing.T, args ...string) []studyCase {
	t.Helper()
	text, exit := runPipeline(t, append([]string{"run", "--json"}, args...)...)
	var doc struct{ Cases []studyCase }
	if err := json.Unmarshal([]byte(text), &doc); err != nil || exit != 0 {
		t.Fatalf("exit code %d, %v", exit, err)
	}
	return doc.Cases
}

// The reference columns come from a dense computation that shares nothing with this one.
func TestPaperTables(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(filepath.Join("testdata", "paper-tables.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, tables, worst := parseRecords(t, string(text)), map[string][]studyCase{}, metrics{}
	for _, row := range rows {
		number := func(column string) float64 { return row.number(t, column) }
		if tables[row["table"]] == nil {
			tables[row["table"]] = runStudy(t, "paper/table"+row["table"])
		}
		i := slices.IndexFunc(tables[row["table"]], func(c studyCase) bool {
			return c.Params["beta"] == number("beta") && c.Params["k"] == number("grading") && c.Params["N"] == number("N")
		})
		if i < 0 {
			t.Fatalf("no case for %v", row)
		}
		for _, check := range []struct {
			column, metric string
			tolerance      float64
		}{
			{"error", map[string]string{"l2": "error.l2_nodal", "linf": "error.final"}[row["norm"]], 1e-4},
			{"estimate", "estimate.final", 1e-4},
			{"u_final", "solve.final", 1e-9},
		} {
			got := tables[row["table"]][i].Metrics[check.metric]
			gap := math.Abs(got/number(check.column) - 1)
			if worst[check.column] = max(worst[check.column], gap); !(gap <= check.tolerance) {
				t.Errorf("%v: %s = %.13g", row, check.metric, got)
			}
		}
	}
	t.Logf("largest relative differences in %d rows: %v", len(rows), worst)
}

func TestPaperOrders(t *testing.T) {
	t.Parallel()
	cases := runStudy(t, "paper/table2")
	for metric, printed := range map[string][]float64{
		"error.l2_nodal": {1.114, 1.126, 1.136, 1.144},
		"estimate.final": {1.130, 1.136, 1.141, 1.146},
	} {
		for i, want := range printed {
			if got := math.Log2(cases[i].Metrics[metric] / cases[i+1].Metrics[metric]); math.Abs(got-want) > 0.002 {
				t.Errorf("%s from N = %v: order %.4f, want %.3f", metric, cases[i].Params["N"], got, want)
			}
		}
	}
}

func TestPaperFigures(t *testing.T) {
	t.Parallel()
	for study, c := range map[string]struct {
		// gain is the least ratio of the uniform error to the adaptive one.
		gain float64
		// errors gives, by number of steps, the errors of an independent scalar computation.
		errors map[float64]float64
	}{
		"paper/figure1": {4, map[float64]float64{185: 4.2e-3, 716: 8.1e-4}},
		"paper/figure2": {2, nil},
		"paper/figure3": {20, map[float64]float64{164: 1.4e-3 * math.Sqrt(math.Pi/2)}},
	} {
		t.Run(study, func(t *testing.T) {
			store := filepath.Join(t.TempDir(), "store.db")
			result := runStudy(t, study, "--store", store)[0]
			if m := result.Metrics; result.Status != "converged" || !(c.gain*m["error.max"] < m["uniform_error.max"]) {
				t.Errorf("%s with %v", result.Status, m)
			}
			for steps, want := range c.errors {
				if !slices.ContainsFunc(result.Iterations, func(it struct{ Metrics metrics }) bool {
					return it.Metrics["solve.steps"] == steps && math.Abs(it.Metrics["error.max"]/want-1) < 0.04
				}) {
					t.Errorf("no iteration has %v steps and the error %.1e", steps, want)
				}
			}
			text, _ := runPipeline(t, "export", study, "--store", store, "--stage", "mesh")
			checkSingularitiesFound(t, text)
		})
	}
}

// checkSingularitiesFound requires far shorter steps at 0 and at 0.28 than after either.
func checkSingularitiesFound(t *testing.T, export string) {
	mesh, err := table.Parse("mesh.csv", export)
	if err != nil {
		t.Fatal(err)
	}
	stepAt := func(time float64) float64 {
		n := slices.IndexFunc(mesh.Rows, func(row []float64) bool { return row[0] > time })
		return mesh.Rows[n][0] - mesh.Rows[n-1][0]
	}
	if !(10*stepAt(0) < stepAt(0.2) && 10*stepAt(0.28) < stepAt(0.9)) {
		t.Errorf("the steps at t = 0, 0.2, 0.28 and 0.9 are %g, %g, %g and %g", stepAt(0), stepAt(0.2), stepAt(0.28), stepAt(0.9))
	}
}
