//go:build unix

package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

type shownRun struct {
	State string
	Cases []struct {
		Status string
		Stages []struct {
			Stage      string
			Checkpoint float64 `json:"checkpoint_seconds"`
		}
	}
}

// saved reports whether the second case's solve has a checkpoint.
func (r shownRun) saved() bool {
	for _, s := range r.Cases[1].Stages {
		if s.Stage == "solve" && s.Checkpoint > 0 {
			return true
		}
	}
	return false
}

func TestStatusFollowsARunToItsDeath(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		// The dense history makes the second case far longer than the test.
		study := []string{sweepStudy, "--store", filepath.Join(t.TempDir(), "store.db"), "--set", "sweep.N=8,3000",
			"--set", "params.scheme=l1", "--set", "stages.weights.history=dense", "--set", "stages.space.elements=4000"}
		say := func(args ...string) string {
			out, err := command(".", append(args, study...)...).Output()
			if err != nil {
				t.Fatalf("%v: %v", args, err)
			}
			return string(out)
		}
		await := func(what string, holds func(shownRun) bool) {
			for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
				var doc struct{ Runs []shownRun }
				text := say("status", "--json")
				if err := json.Unmarshal([]byte(text), &doc); err != nil || time.Now().After(deadline) {
					t.Fatalf("%v: waiting for %s: %v\n%s", signal, what, err, text)
				}
				if len(doc.Runs) == 1 && holds(doc.Runs[0]) {
					return
				}
			}
		}
		run := command(".", append([]string{"run", "--checkpoint-every", "50ms"}, study...)...)
		if err := run.Start(); err != nil {
			t.Fatal(err)
		}
		// The run is reaped only at the end: a zombie must not look alive either.
		t.Cleanup(func() { _, _ = run.Process.Kill(), run.Wait() })
		await("a checkpoint", func(r shownRun) bool { return r.State == "running" && r.Cases[0].Status == "done" && r.saved() })
		if rows := strings.Count(say("export", "--stage", "mesh", "--case", "1"), "\n"); rows != 10 {
			t.Errorf("the export during the run has %d lines, want 10", rows)
		}
		lacking := func(want string) {
			out, err := command(".", append([]string{"export", "--stage", "solve", "--case", "2"}, study...)...).CombinedOutput()
			if err == nil || !strings.Contains(string(out), want) {
				t.Errorf("%v: the export of an unfinished stage gives %v, and lacks %q:\n%s", signal, err, want, out)
			}
		}
		lacking("has not got to these results yet")
		if err := run.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		await("the end", func(r shownRun) bool { return r.State == "interrupted" && r.saved() })
		lacking("compute them with")
		if text := say("status"); !strings.Contains(text, "last checkpoint at") || !strings.Contains(text, "resume with: pipeline run "+sweepStudy) {
			t.Errorf("%v: the status is\n%s", signal, text)
		}
		if text := say("run", "--dry-run"); !strings.Contains(text, "resumes from a checkpoint") {
			t.Errorf("%v: the dry run says\n%s", signal, text)
		}
	}
}
