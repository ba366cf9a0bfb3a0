package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"example.com/subdiff/internal/fit"
)

var allFits = flag.Bool("fits", false, "make all 100 fits of the rod, and those of the slower studies")

// sciPyFit is a line of testdata/fit/scipy.jsonl.
type sciPyFit struct {
	Study                 string
	T, Data, Sigma        []float64
	Names                 []string
	Truth, Values, Errors []float64
	// Correlation is that of the first and the last parameter.
	Correlation float64
}

func sciPyFits(t *testing.T) (all []sciPyFit) {
	t.Helper()
	text, err := os.ReadFile("testdata/fit/scipy.jsonl")
	for line := range strings.Lines(string(text)) {
		all = append(all, sciPyFit{})
		if err == nil {
			err = json.Unmarshal([]byte(line), &all[len(all)-1])
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// compare fits the study to the data, and sets the result against SciPy's. Values may differ by
// the given part of a standard error, and errors by that part of themselves.
func (want sciPyFit) compare(t *testing.T, slack float64, args ...string) (got fit.Result) {
	t.Helper()
	dir, table := t.TempDir(), "t,u"
	if want.Sigma != nil {
		table += ",sd"
	}
	for i, time := range want.T {
		if table += fmt.Sprint("\n", time, ",", want.Data[i]); want.Sigma != nil {
			table += fmt.Sprint(",", want.Sigma[i])
		}
	}
	if err := os.CopyFS(dir, os.DirFS("testdata/fit")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "measured.csv"), []byte(table), 0o644); err != nil {
		t.Fatal(err)
	}
	out, _ := runPipeline(t, append(args, "fit", "--json", filepath.Join(dir, want.Study+".toml"))...)
	if err := json.Unmarshal([]byte(out), &got); err != nil || got.Status != "converged" {
		t.Fatalf("%v in %s", err, out)
	}
	value, spread := 0.0, 0.0
	for j, name := range want.Names {
		p := got.Parameters[name]
		if p.Error == nil {
			t.Fatalf("%s has no error", name)
		}
		value, spread = max(value, math.Abs(p.Value-want.Values[j])/want.Errors[j]), max(spread, math.Abs(*p.Error/want.Errors[j]-1))
	}
	correlation := math.Abs(got.Correlations[want.Names[0]][want.Names[len(want.Names)-1]] - want.Correlation)
	t.Logf("%d trials; off by %.1e errors in a value, %.1e in an error, %.1e in the correlation; %q", got.Trials, value, spread, correlation, got.Warnings)
	if !(max(value, spread, correlation) <= slack) {
		t.Errorf("that is more than %g from SciPy's fit", slack)
	}
	return got
}

func TestFitEqualsSciPys(t *testing.T) {
	t.Parallel()
	sets, held, warned := sciPyFits(t)[:100], map[string]int{}, 0
	if !*allFits {
		sets = sets[:1]
	}
	var mutex sync.Mutex
	made := 0
	t.Run("all", func(t *testing.T) {
		for i, want := range sets {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				t.Parallel()
				got := want.compare(t, 2e-3)
				mutex.Lock()
				defer mutex.Unlock()
				made++
				for j, name := range want.Names {
					if interval := got.Parameters[name].Interval; interval[0] <= want.Truth[j] && want.Truth[j] <= interval[1] {
						held[name]++
					}
				}
				// Some of the data sets do leave k and a open.
				if text := strings.Join(got.Warnings, ""); strings.Contains(text, "are correlated") || strings.Contains(text, "solver's error") {
					warned++
				}
			})
		}
	})
	if made < len(sets) {
		return // -run has chosen some, or one has failed.
	}
	t.Logf("of %d intervals these hold the truth: %v; %d fits have a false alarm", len(sets), held, warned)
	if 100*min(held["beta"], held["k"], held["a"]) < 88*len(sets) || 100*warned > 5*len(sets) {
		t.Error("too few intervals hold the truth, or too many fits have a false alarm")
	}
}

// In these studies a parameter moves something that a mesh has been adapted to.
func TestFitFollowsWhatMoves(t *testing.T) {
	t.Parallel()
	quick := map[string]bool{"sigma": true, "switch": true, "lag": true, "threshold": true}
	for _, want := range sciPyFits(t)[100:] {
		if *allFits || quick[want.Study] {
			t.Run(want.Study, func(t *testing.T) {
				t.Parallel()
				want.compare(t, 0.03)
			})
		}
	}
}

// At this tolerance, differences between solutions on meshes of their own would be mostly noise.
func TestCoarseMeshesGiveSmoothDerivatives(t *testing.T) {
	t.Parallel()
	sciPyFits(t)[1].compare(t, 0.05, "--set=tol=3e-3")
}
