package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// buildDir holds the binary, if a benchmark has asked for it.
var buildDir string

func TestMain(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(buildDir) // a folder left behind spoils no figure
}

var build = sync.OnceValues(func() (path string, err error) {
	if buildDir, err = os.MkdirTemp("", "subdiff-bench"); err != nil {
		return "", err
	}
	if out, err := exec.Command("go", "build", "-o", buildDir, "example.com/subdiff/cmd/pipeline").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building pipeline: %w\n%s", err, out)
	}
	return filepath.Join(buildDir, "pipeline"), nil
})

// binary returns the path of the pipeline command, which is built once.
func binary(b *testing.B) string {
	b.Helper()
	path, err := build()
	if err != nil {
		b.Fatal(err)
	}
	return path
}

// folder returns a new folder, and so a cold store, with one file in it.
func folder(b *testing.B, name, text string) string {
	b.Helper()
	dir := b.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
		b.Fatal(err)
	}
	return dir
}

// timing is a command that has succeeded.
type timing struct {
	seconds        float64
	stdout, stderr string
}

// timed runs a command in dir, with the default store, and measures its wall time.
func timed(b *testing.B, dir, program string, args ...string) timing {
	b.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, append(os.Environ(), "SUBDIFF_STORE="), &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		b.Fatalf("%s: %v\n%s%s", cmd, err, &stdout, &stderr)
	}
	return timing{time.Since(start).Seconds(), stdout.String(), stderr.String()}
}
