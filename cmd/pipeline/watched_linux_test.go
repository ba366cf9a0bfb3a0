package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// watchedRun is the program in a session and with a temporary folder of its
// own, which tell what it leaves behind.
type watchedRun struct {
	*exec.Cmd
	t              *testing.T
	temp           string
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func startWatched(t *testing.T, dir string, env []string, args ...string) *watchedRun {
	t.Helper()
	// The path of t.TempDir is too long for sockets.
	temp, err := os.MkdirTemp("/tmp", "watched")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(temp) })
	w := &watchedRun{Cmd: command(dir, args...), t: t, temp: temp, ended: make(chan struct{})}
	w.Env = append(append(w.Env, env...), "TMPDIR="+temp)
	w.Stdout, w.Stderr, w.SysProcAttr = &w.stdout, &w.stderr, &syscall.SysProcAttr{Setsid: true}
	if err := w.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(w.ended)
		_ = w.Wait() // finish returns the exit code
	}()
	return w
}

// sessionProcess is a live process that a watched run has started.
type sessionProcess struct {
	pid  int
	name string
}

func (w *watchedRun) descendants() (found []sessionProcess) {
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, _ := os.ReadFile(file)
		open, shut := bytes.IndexByte(stat, '('), bytes.LastIndexByte(stat, ')')
		if open < 0 || shut < open {
			continue
		}
		var pid, parent, group, session int
		var state string
		_, _ = fmt.Sscan(string(stat[:open])+string(stat[shut+1:]), &pid, &state, &parent, &group, &session)
		if session == w.Process.Pid && pid != session && state != "Z" && state != "X" {
			found = append(found, sessionProcess{pid, string(stat[open+1 : shut])})
		}
	}
	return found
}

// builtins returns the processes that serve the built-in plugins.
func (w *watchedRun) builtins() (pids []int) {
	for _, p := range w.descendants() {
		if line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", p.pid)); bytes.Contains(line, []byte("serve-plugins")) {
			pids = append(pids, p.pid)
		}
	}
	return pids
}

func (w *watchedRun) running() bool {
	select {
	case <-w.ended:
		return false
	default:
		return true
	}
}

// finish returns the exit code, and fails the test if a process or a temporary file remains.
func (w *watchedRun) finish() int {
	w.t.Helper()
	select {
	case <-w.ended:
	case <-time.After(2 * time.Minute):
		_ = w.Process.Kill()
		<-w.ended
		w.t.Errorf("%s hangs", strings.Join(w.Args, " "))
	}
	for start := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		processes := w.descendants()
		files, _ := os.ReadDir(w.temp)
		if len(processes)+len(files) == 0 {
			return w.ProcessState.ExitCode()
		}
		if time.Since(start) > 20*time.Second {
			for _, p := range processes {
				_ = syscall.Kill(p.pid, syscall.SIGKILL)
			}
			w.t.Fatalf("left behind: processes %v and files %v, after\n%s", processes, files, &w.stderr)
		}
	}
}

// output returns the standard output of a run that must succeed.
func (w *watchedRun) output() string {
	w.t.Helper()
	if code := w.finish(); code != 0 {
		w.t.Fatalf("%s: exit code %d after\n%s%s", strings.Join(w.Args, " "), code, &w.stdout, &w.stderr)
	}
	return w.stdout.String()
}

// folderWithStudy returns a new folder that holds study.toml.
func folderWithStudy(t *testing.T, text string) string {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "study.toml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}
