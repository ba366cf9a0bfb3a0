//go:build unix

package host

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// pid reports its process.
var pid = sdk.Plugin{Name: "pid", Metrics: []sdk.Metric{{Name: "pid"}},
	Check: func(s sdk.Settings) error { return s.Options.Errorf("n", "is never right") },
	Run: func(j *sdk.Job) error {
		j.Report("pid", float64(os.Getpid()))
		return nil
	}}

func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "serve-one":
		sdk.Serve(pid)
	case "serve-two":
		sdk.Serve(sdk.Plugin{Name: "other"}, pid)
	case "serve-loudly":
		serveLoudly()
	case "serve-talking":
		sdk.Serve(sdk.Plugin{Name: "talking", Run: func(*sdk.Job) error {
			fmt.Print("out ")
			fmt.Println(1)
			_, err := fmt.Fprintln(os.Stderr, "err")
			return err
		}})
	case "be-host":
		p, _, err := start(context.Background(), []string{self(), "serve-one"}, "", new(voice))
		if err != nil {
			panic(err)
		}
		fmt.Println(p.cmd.Process.Pid)
		time.Sleep(time.Minute)
		p.stop()
	default:
		m.Run()
	}
}

func self() string {
	path, _ := os.Executable()
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newHost(t *testing.T) *Host {
	h := New(self(), "serve-two")
	t.Cleanup(h.Close)
	return h
}

func awaitDeath(t *testing.T, pid int) {
	t.Helper()
	for start := time.Now(); syscall.Kill(pid, 0) == nil; time.Sleep(5 * time.Millisecond) {
		// An orphan stays a zombie where nothing reaps it.
		if stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); strings.Contains(string(stat), ") Z") {
			return
		}
		if time.Since(start) > 20*time.Second {
			t.Fatalf("process %d lives on", pid)
		}
	}
}

func TestPoolReusesReplacesAndEndsProcesses(t *testing.T) {
	h, stage := newHost(t), &workflow.Stage{Plugin: pid, Request: protocol.Request{Plugin: "pid"}}
	run := func() int {
		result, err := h.Run(t.Context(), Task{Stage: stage})
		must(t, err)
		return int(result.Metrics["pid"])
	}
	first := run()
	if answer, err := h.Check(t.Context(), stage); err != nil || answer.Failure.Key != "options.n" || !answer.Failure.BadInput {
		t.Errorf("check: %+v, %v", answer, err)
	}
	if again := run(); again != first {
		t.Errorf("process %d, then %d", first, again)
	}
	must(t, syscall.Kill(first, syscall.SIGKILL))
	for !h.program(nil).idle[0].client.Exited() {
		time.Sleep(time.Millisecond)
	}
	second := run()
	must(t, syscall.Kill(second, syscall.SIGSTOP))
	h.Close()
	awaitDeath(t, second)
}

func TestRecheckEndsProgramsThatRunsNoLongerUse(t *testing.T) {
	h := newHost(t)
	run := func(dir string) int {
		external := &workflow.External{Command: []string{self(), "serve-one"}, Dir: dir}
		result, err := h.Run(t.Context(), Task{Stage: &workflow.Stage{Plugin: pid, External: external}})
		must(t, err)
		return int(result.Metrics["pid"])
	}
	dir := t.TempDir()
	once, always := run(t.TempDir()), run(dir)
	for range keptRuns + 1 {
		must(t, syscall.Kill(once, 0))
		if h.Recheck(); run(dir) != always {
			t.Fatal("a program in use was replaced")
		}
	}
	awaitDeath(t, once)
	if len(h.programs) != 1 {
		t.Errorf("%d programs are kept", len(h.programs))
	}
}

func TestKilledHostLeavesNothing(t *testing.T) {
	temp, err := os.MkdirTemp(shortTempDir, "test")
	must(t, err)
	defer func() { must(t, os.RemoveAll(temp)) }()
	cmd := exec.Command(self(), "be-host")
	cmd.Env = append(os.Environ(), "TMPDIR="+temp)
	out, err := cmd.StdoutPipe()
	must(t, errors.Join(err, cmd.Start()))
	var plugin int
	_, err = fmt.Fscan(bufio.NewReader(out), &plugin)
	must(t, errors.Join(err, cmd.Process.Kill()))
	_, _ = io.Copy(io.Discard, out)
	_ = cmd.Wait()
	awaitDeath(t, plugin)
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestDescribe(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), strings.Repeat("long", 30)))
	h, dir := newHost(t), t.TempDir()
	for _, c := range []struct {
		name    string
		command []string
		want    string
	}{
		{"mine", []string{self(), "serve-one"}, "plugin pid"},
		{"pid", []string{self(), "serve-two"}, "plugin pid"},
		{"mine", []string{self(), "serve-two"}, "one of: other, pid"},
		{"mine", []string{"./absent"}, `cannot run "./absent"`},
		{"mine", []string{"sh", "-c", "echo hello; sleep 60"}, `printed "hello" before its handshake`},
		{"mine", []string{"sh", "-c", "printf %0100000d 0; sleep 60"}, `printed "00000`},
		{"mine", []string{"sh", "-c", "printf '1|1|unix|none|grpc|%0100d\\n' 0; sleep 60"}, "listen without TLS"},
		{"mine", []string{"sh", "-c", "echo no module >&2; exit 3"}, "(exit status 3)\nthe end of its standard error:\n    no module"},
		{"mine", []string{"sh", "-c", "echo '1|7|unix|none|grpc'; sleep 60"}, "does not speak protocol version 1"},
	} {
		p, err := h.Describe(t.Context(), &workflow.External{Name: c.name, Command: c.command, Dir: dir})
		if got := fmt.Sprint("plugin ", p.Name, " ", err); !strings.Contains(got, c.want) {
			t.Errorf("%v: got %s, want %s", c.command, got, c.want)
		}
	}
}

func TestCancellingAHungStartKillsItsChildren(t *testing.T) {
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	var child int
	go func() {
		defer cancel()
		for ; child == 0 && ctx.Err() == nil; time.Sleep(time.Millisecond) {
			text, _ := os.ReadFile(filepath.Join(dir, "child"))
			_, _ = fmt.Sscan(string(text), &child)
		}
	}()
	_, err := newHost(t).Describe(ctx, &workflow.External{Command: []string{"sh", "-c", "sleep 60 & echo $! >child; wait"}, Dir: dir})
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	awaitDeath(t, child)
}

func TestIdentityFollowsContents(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
	}
	external := &workflow.External{Command: []string{"./run", "script", "-v"}, Sources: []string{"lib"}, Dir: dir}
	var keys []cache.Digest
	for _, name := range []string{"run", "script", "lib/a"} {
		write(name, "old")
	}
	for _, c := range []struct {
		file, text string
		isNew      bool
	}{
		{"other", "new", true}, {"script", "old", false}, {"lib/__pycache__/a", "new", false}, {"lib/.a.swp", "new", false},
		{"run", "new", true}, {"script", "new", true}, {"lib/a", "new", true}, {"lib/deep/b", "new", true},
	} {
		write(c.file, c.text)
		id, err := New().Identity(&workflow.Stage{External: external})
		must(t, err)
		key := cache.Recipe{Plugin: id}.Key()
		if slices.Contains(keys, key) == c.isNew {
			t.Errorf("after writing %s, a new key is %v", c.file, !c.isNew)
		}
		keys = append(keys, key)
	}
	g := New().program(external)
	must(t, g.checkUnchanged())
	write("lib/a", "newer")
	if err := g.checkUnchanged(); err == nil || !strings.Contains(err.Error(), "lib/a has changed") {
		t.Error(err)
	}
}
