package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A record is a row of a CSV table, by the names of the columns.
type record map[string]string

func parseRecords(t *testing.T, text string) (records []record) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		r := record{}
		for i, name := range rows[0] {
			r[name] = row[i]
		}
		records = append(records, r)
	}
	return records
}

func (r record) number(t *testing.T, column string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("%s of %v: %v", column, r, err)
	}
	return value
}

// A solved problem is a study of testdata/problems that has converged.
type solved struct {
	Metrics metrics
	t       *testing.T
	name    string
	store   string
}

func solve(t *testing.T, name string, sets ...string) solved {
	t.Helper()
	study, err := filepath.Abs(filepath.Join("testdata", "problems", name+".toml"))
	if err != nil {
		t.Fatal(err)
	}
	store := "--store=" + filepath.Join(t.TempDir(), "store.db")
	args := []string{study, store}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	c := runStudy(t, args...)[0]
	if c.Status != "converged" {
		t.Fatalf("%s with %v", c.Status, c.Metrics)
	}
	return solved{c.Metrics, t, name, store}
}

// compare requires each error against values.csv to be at most what is allowed for its unknown.
// Those values come from closed forms, from Laplace inversion, or from two other solvers that
// agree, and are trusted to the digits that are given.
func (s solved) compare(allowed func(unknown string) float64) {
	t := s.t
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "problems", "values.csv"))
	if err != nil {
		t.Fatal(err)
	}
	var times []string
	wanted := slices.DeleteFunc(parseRecords(t, string(text)), func(r record) bool { return r["problem"] != s.name })
	for _, w := range wanted {
		if !slices.Contains(times, w["t"]) {
			times = append(times, w["t"])
		}
	}
	out, _ := runPipeline(t, "export", "--run=last", s.store, "--stage=solve", "--times="+strings.Join(times, ","))
	rows := parseRecords(t, out)
	for _, w := range wanted {
		i := slices.IndexFunc(rows, func(r record) bool {
			return r.number(t, "t") == w.number(t, "t") && (w["x"] == "" || math.Abs(r.number(t, "x")-w.number(t, "x")) < 1e-12)
		})
		if i < 0 {
			t.Fatalf("the export has no row for %v", w)
		}
		got, want := rows[i].number(t, w["unknown"]), w.number(t, "value")
		if limit := allowed(w["unknown"]) + math.Abs(want)*math.Pow(10, -w.number(t, "digits")); !(math.Abs(got-want) <= limit) {
			t.Errorf("%v: the error is %.2e, and %.2e is allowed", w, got-want, limit)
		}
	}
}

func TestScalarProblemsAndSystemsMeetTheirTolerance(t *testing.T) {
	t.Parallel()
	bounded := []string{"diethelm_05", "logistic", "stiff_cubic", "distributed", "tempered_kernel", "coimbra", "growth"}
	others := []string{"blowup", "brusselator_07", "brusselator_08_07", "brusselator_13_08", "robertson", "bagley_torvik", "oscillation_15"}
	for _, name := range slices.Concat(bounded, others) {
		for _, tol := range []float64{1e-6, 1e-9} {
			t.Run(fmt.Sprint(name, "/", tol), func(t *testing.T) {
				t.Parallel()
				s := solve(t, name, fmt.Sprint("tol=", tol))
				if !(s.Metrics["total.max"] <= tol) || slices.Contains(bounded, name) && s.Metrics["total.bounded"] != 1 {
					t.Errorf("the metrics are %v", s.Metrics)
				}
				s.compare(func(string) float64 { return s.Metrics["total.max"] })
			})
		}
	}
}

func TestRelativeToleranceHoldsForASmallUnknown(t *testing.T) {
	t.Parallel()
	// Each of these is at most the unknown's largest value.
	sizes := map[string]float64{"y1": 1, "y2": 3.5e-5, "y3": 0.9}
	for _, rtol := range []float64{1e-6, 1e-9} {
		solve(t, "robertson", fmt.Sprint("rtol=", rtol)).compare(func(unknown string) float64 { return rtol * sizes[unknown] })
	}
}

func TestCrossingTimesOfABlowUp(t *testing.T) {
	t.Parallel()
	for level, want := range map[int]float64{10: 0.17307425253017, 100: 0.17622082808007, 10_000: 0.1762526557244} {
		if got := solve(t, "blowup", fmt.Sprint("level=", level)).Metrics["solve.end"]; !(math.Abs(got-want) <= 1e-8) {
			t.Errorf("u reaches %d at t = %v, want %v", level, got, want)
		}
	}
}

// The values are those of the continuous problems, so the error in space counts too.
func TestFieldsAreRightOnAFineMesh(t *testing.T) {
	t.Parallel()
	for name, bounded := range map[string]bool{"fisher": true, "mobile_immobile": true, "breakthrough": true, "burgers": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := solve(t, name, "tol=1e-6")
			if bounded && s.Metrics["total.bounded"] != 1 {
				t.Errorf("no bound: %v", s.Metrics)
			}
			s.compare(func(string) float64 { return 1e-6 })
		})
	}
}
