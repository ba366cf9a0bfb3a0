package main

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// python has Debian's NumPy and SciPy.
const python = "/usr/bin/python3"

//go:embed baselines/*.py
var baselines embed.FS

// bench is what the groups share.
type bench struct {
	sample               bool
	repeats, planeSample int
	// dir has the binary, the baselines and the stores.
	dir  string
	blas blas
}

func (b *bench) pipeline() string { return filepath.Join(b.dir, "pipeline") }

// prepare builds the command, unpacks the baselines, and chooses their BLAS kernel.
func (b *bench) prepare() error {
	if _, err := timed("", []string{"CGO_ENABLED=0"}, "go", "build", "-o", b.pipeline(), "example.com/subdiff/cmd/pipeline"); err != nil {
		return err
	}
	scripts, err := fs.Sub(baselines, "baselines")
	if err != nil {
		return err
	}
	if err := os.CopyFS(b.dir, scripts); err != nil {
		return err
	}
	return b.chooseBLAS()
}

// machine describes the hardware and the software.
func (b *bench) machine() string {
	const processor = "/proc/cpuinfo"
	vectors := "neither AVX2 nor AVX-512"
	if flags := strings.Fields(field(processor, "flags")); slices.Contains(flags, "avx512f") {
		vectors = "AVX-512"
	} else if slices.Contains(flags, "avx2") {
		vectors = "AVX2"
	}
	return fmt.Sprintf("%s (family %s, model %s), %d cores, %s, %.0f GB of memory; %s %s/%s.\n%s, and OpenBLAS with its %s kernel.",
		field(processor, "model name"), field(processor, "cpu family"), field(processor, "model"), runtime.NumCPU(), vectors,
		bytesIn("/proc/meminfo", "MemTotal")/1e9, runtime.Version(), runtime.GOOS, runtime.GOARCH, b.blas.versions, b.blas.core)
}

// folder returns a new folder, and so a cold store, with one file in it.
func (b *bench) folder(name, text string) (string, error) {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644)
}

// timing is a command that has succeeded.
type timing struct {
	seconds        float64
	stdout, stderr string
}

// timed runs a command in dir and measures its wall time. Env stands in for the
// caller's settings of subdiff and OpenBLAS.
func timed(dir string, env []string, command ...string) (timing, error) {
	var stdout, stderr strings.Builder
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SUBDIFF_") || strings.HasPrefix(setting, "OPENBLAS_") || strings.HasPrefix(setting, "OMP_")
	}), env...)
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return timing{}, fmt.Errorf("%s: %w\n%s%s", cmd, err, &stdout, &stderr)
	}
	return timing{time.Since(start).Seconds(), stdout.String(), stderr.String()}, nil
}

// baseline runs a script with the given OpenBLAS settings, and decodes what it prints.
func (b *bench) baseline(env []string, answer any, script string, args ...any) (timing, error) {
	command := []string{python, script}
	for _, arg := range args {
		command = append(command, fmt.Sprint(arg))
	}
	run, err := timed(b.dir, env, command...)
	if err != nil {
		return run, err
	}
	return run, json.Unmarshal([]byte(run.stdout), answer)
}
