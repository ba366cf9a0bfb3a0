package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/fit"
)

// resultsIn counts the stages' results in the store of a folder.
func resultsIn(dir string) int {
	db, err := cache.Open(filepath.Join(dir, ".subdiff", "store.db"))
	if err != nil {
		return 0
	}
	defer func() { _ = db.Close() }()
	keys, _ := db.Keys()
	return len(keys)
}

func TestBundledFitResumesAfterAKill(t *testing.T) {
	t.Parallel()
	args := []string{"fit", "breakthrough", "--json"}
	complete := func(dir string) (r fit.Result) {
		if err := json.Unmarshal([]byte(startWatched(t, dir, nil, args...).output()), &r); err != nil {
			t.Fatal(err)
		}
		return r
	}
	want := complete(t.TempDir())
	// The data come from a Laplace transform at these values: see testdata/truth/breakthrough.py.
	for name, truth := range map[string]float64{"beta": 0.6, "capacity": 0.5, "dispersion": 0.02} {
		if p := want.Parameters[name]; math.Abs(p.Value-truth) > 2**p.Error || *p.Error > 0.03*truth || len(want.Warnings) > 0 {
			t.Errorf("%s is %g ± %g, not %g; %q", name, p.Value, *p.Error, truth, want.Warnings)
		}
	}
	dir := t.TempDir()
	run := startWatched(t, dir, nil, args...)
	for run.running() && resultsIn(dir) < want.Executed/3 {
		time.Sleep(20 * time.Millisecond)
	}
	_ = run.Process.Kill() // on a very fast machine it may have ended
	code := run.finish()
	got := complete(dir)
	t.Logf("after exit code %d, %d of %d stages were left", code, got.Executed, want.Executed)
	if got.Executed > want.Executed*3/4 {
		t.Error("the fit has begun anew")
	}
	if got.Executed, got.Cached = want.Executed, want.Cached; !reflect.DeepEqual(got, want) {
		t.Errorf("the resumed fit gives %v, not %v", got.Set, want.Set)
	}
}
