package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

// site is a folder with a study, beside the cluster of .ci/slurm.
type site struct {
	*testing.T
	dir, conf string
}

// newSite puts study.toml in a folder of that name.
func newSite(t *testing.T, folder, study string) site {
	t.Helper()
	s := site{t, filepath.Join(t.TempDir(), folder), os.Getenv("SUBDIFF_TEST_SLURM")}
	if absent := "there is no test cluster; run the tests under .ci/slurm"; s.conf == "" && os.Getenv("CI") == "true" {
		t.Fatal(absent)
	} else if s.conf == "" {
		t.Skip(absent)
	}
	s.must(os.Mkdir(s.dir, 0o700))
	s.write("study.toml", study)
	return s
}

func (s site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s site) write(name, text string) {
	s.must(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o700))
}

// slurm runs one of Slurm's commands.
func (s site) slurm(name string, args ...string) string {
	s.Helper()
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "SLURM_CONF="+s.conf)
	out, err := cmd.CombinedOutput()
	if err != nil {
		s.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

// queue lists as "ID STATE" the tasks that were ever submitted from the site.
func (s site) queue() (tasks []string) {
	for line := range strings.Lines(s.slurm("squeue", "-h", "-r", "-t", "all", "-o", "%i %T|%Z")) {
		if task, dir, _ := strings.Cut(line, "|"); strings.HasPrefix(dir, s.dir) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

func (s site) await(what string, holds func() bool) {
	s.Helper()
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			s.Fatalf("no sign of %s; the queue has %q", what, s.queue())
		}
	}
}

func (s site) scratch() string { return filepath.Join(s.dir, ".subdiff", "store.db.slurm") }

// awaitCheckpoint returns the task of the first case once it has saved a tenth of a second's work, and its log.
// On a busy machine the short cases get that far too, but end before anything can be done to them.
func (s site) awaitCheckpoint() (id, log string) {
	s.await("a checkpoint", func() bool {
		entries, _ := os.ReadDir(s.scratch())
		for _, e := range entries {
			var a struct {
				Array, Job string
				Index      int
			}
			text, _ := os.ReadFile(filepath.Join(s.scratch(), e.Name(), "attempt.json"))
			if json.Unmarshal(text, &a) != nil || a.Job == "" {
				continue
			}
			var order struct{ Tasks []struct{ Case int } }
			text, _ = os.ReadFile(filepath.Join(s.scratch(), a.Array, "order.json"))
			if json.Unmarshal(text, &order) == nil && order.Tasks[a.Index].Case == 0 && savedWork(filepath.Join(s.scratch(), e.Name(), "store.db")) > 0.1 {
				id, log = fmt.Sprint(a.Job, "_", a.Index), filepath.Join(s.scratch(), a.Array, fmt.Sprint(a.Index, ".log"))
				return true
			}
		}
		return false
	})
	return id, log
}

func savedWork(path string) (seconds float64) {
	db, err := cache.Open(path)
	if err != nil {
		return 0
	}
	defer func() { _ = db.Close() }()
	keys, _ := db.Keys()
	for _, key := range keys {
		saved, _ := db.CheckpointSeconds(key)
		seconds = max(seconds, saved)
	}
	return seconds
}

// keepLog returns a reader of a task's log that outlasts the scratch folder.
func (s site) keepLog(path string) func() string {
	f, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o600)
	s.must(err)
	s.Cleanup(func() { _ = f.Close() })
	return func() string {
		text := make([]byte, 1<<16)
		n, _ := f.ReadAt(text, 0)
		return string(text[:n])
	}
}

// siteRun is the program at work in a site.
type siteRun struct {
	site
	cmd    *exec.Cmd
	stdout strings.Builder
	stderr string
}

func (s site) start(args ...string) *siteRun { return s.startCommand(command(s.dir, args...)) }

func (s site) startCommand(cmd *exec.Cmd) *siteRun {
	stderr, err := os.CreateTemp(filepath.Dir(s.dir), "stderr")
	s.must(err)
	r := &siteRun{site: s, cmd: cmd, stderr: stderr.Name()}
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Env, "SLURM_CONF="+s.conf), &r.stdout, stderr
	s.must(cmd.Start())
	s.must(stderr.Close())
	limit := time.AfterFunc(3*time.Minute, func() { _ = cmd.Process.Kill() })
	s.Cleanup(func() {
		if limit.Reset(0); s.Failed() {
			s.Logf("%s\n%s", cmd, r.said())
		}
	})
	return r
}

func (r *siteRun) said() string {
	text, _ := os.ReadFile(r.stderr)
	return string(text)
}

// after waits for a phrase on standard error, and returns the rest of its line.
func (r *siteRun) after(phrase string) (rest string) {
	r.Helper()
	r.await(phrase, func() (whole bool) {
		_, rest, _ = strings.Cut(r.said(), phrase)
		rest, _, whole = strings.Cut(rest, "\n")
		return whole
	})
	return rest
}

// end requires an exit code and phrases on standard error, and returns the standard output.
func (r *siteRun) end(code int, phrases ...string) string {
	r.Helper()
	_ = r.cmd.Wait() // the exit code tells
	if got := r.cmd.ProcessState.ExitCode(); got != code {
		r.Fatalf("%s: exit code %d, want %d, after\n%s", r.cmd, got, code, r.said())
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.said(), phrase) {
			r.Errorf("%s has not said %q in\n%s", r.cmd, phrase, r.said())
		}
	}
	return r.stdout.String()
}

// requireLocalResult compares a JSON document, and the solutions in the site's
// store, with those of a local run from an empty store. That store must need nothing more.
func (s site) requireLocalResult(document string, study ...string) {
	s.Helper()
	run := func(args ...string) string { return s.start(append(args, study...)...).end(0) }
	var got, again, want struct {
		Executed int
		Cases    json.RawMessage
	}
	s.must(json.Unmarshal([]byte(document), &got))
	s.must(json.Unmarshal([]byte(run("run", "--json")), &again))
	s.must(json.Unmarshal([]byte(run("run", "--json", "--store", "local.db")), &want))
	if string(got.Cases) != string(want.Cases) || string(again.Cases) != string(want.Cases) {
		s.Errorf("the cluster gives\n%s\nand a local run\n%s", got.Cases, want.Cases)
	}
	if again.Executed != 0 || want.Executed == 0 {
		s.Errorf("a local run computes %d results after the cluster, and %d without it", again.Executed, want.Executed)
	}
	var cases []any
	s.must(json.Unmarshal(want.Cases, &cases))
	for i := range cases {
		export := []string{"export", "--stage", "solve", "--case", fmt.Sprint(i + 1)}
		if run(export...) != run(append(export, "--store", "local.db")...) {
			s.Errorf("the solutions of case %d differ", i+1)
		}
	}
	s.start("cache", "verify").end(0)
	if _, err := os.Stat(s.scratch()); err == nil {
		s.Errorf("%s is left behind", s.scratch())
	}
}
