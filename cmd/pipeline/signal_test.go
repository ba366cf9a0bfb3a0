//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
)

const sweepStudy = "testdata/studies/sweep.toml"

func TestASignalEndsTheRunAndSaysHowToResume(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		// The dense history makes this run far longer than the test.
		cmd := command(".", "run", sweepStudy, "--store", t.TempDir()+"/store.db",
			"--set", "stages.mesh.steps=15000", "--set", "stages.weights.history=dense")
		pipe, err := cmd.StderrPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		stderr := bufio.NewReader(pipe)
		first, _ := stderr.ReadString('\n')
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		rest, _ := io.ReadAll(stderr)
		_ = cmd.Wait() // the exit code is checked below
		if code := cmd.ProcessState.ExitCode(); code != 130 || !strings.Contains(string(rest), "same command again to resume") {
			t.Errorf("%v: exit code %d after\n%s%s", signal, code, first, rest)
		}
	}
}

func TestAClosedPipeEndsTheRunQuietly(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	cmd := command(".", "run", sweepStudy, "--store", t.TempDir()+"/store.db")
	cmd.Stdout, cmd.Stderr = w, &stderr
	_ = cmd.Run() // the exit code is checked below
	// A process that SIGPIPE kills has no exit code, and has not closed its plugins.
	if code := cmd.ProcessState.ExitCode(); code != 141 || strings.Contains(stderr.String(), "pipe") {
		t.Errorf("exit code %d after\n%s", code, &stderr)
	}
}
