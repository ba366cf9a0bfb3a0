package examples

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// running counts the processes of a program.
func running(program string) (count int) {
	links, _ := filepath.Glob("/proc/[0-9]*/exe")
	for _, link := range links {
		if target, _ := os.Readlink(link); target == program {
			count++
		}
	}
	return count
}

func TestAProgramInAnotherModuleRunsStudies(t *testing.T) {
	t.Parallel()
	read := func(name string) []byte {
		data, err := os.ReadFile(name)
		must(t, err)
		return data
	}
	source := read("orders/main.go")
	if _, code, _ := bytes.Cut(source, []byte("func main")); !bytes.Contains(read("../docs/go.md"), code) {
		t.Error("docs/go.md shows another program than orders/main.go")
	}
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	_, requirements, _ := bytes.Cut(read("../go.mod"), []byte("\n"))
	for name, data := range map[string][]byte{"main.go": source, "go.sum": read("../go.sum"),
		"go.mod": fmt.Appendf(nil, "module orders\n%s\nrequire example.com/subdiff v0.0.0\nreplace example.com/subdiff => %q\n", requirements, absolute(t, "..")),
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	if out, err := exec.Command("go", "-C", dir, "build", "-ldflags=-s -w").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	program := filepath.Join(dir, "orders")
	for _, signal := range []os.Signal{os.Interrupt, os.Kill, nil} {
		cmd := exec.Command(program)
		cmd.Dir = t.TempDir()
		stdout, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		lines := 0
		for scanner := bufio.NewScanner(stdout); scanner.Scan(); lines++ {
			if lines == 0 && signal != nil {
				_ = cmd.Process.Signal(signal) // it fails if the program has been quicker
			}
			var beta, u float64
			if _, err := fmt.Fscanf(strings.NewReader(scanner.Text()), "beta = %g: u(T) = %g,", &beta, &u); err != nil || math.Abs(u-2-math.Pow(0.72, beta)) > 1e-8 {
				t.Errorf("got %q, %v", scanner.Text(), err)
			}
		}
		if err := cmd.Wait(); signal == nil && (err != nil || lines != 3 || running(program) > 0) {
			t.Errorf("%d lines and %d processes after %v", lines, running(program), err)
		}
		for start := time.Now(); running(program) > 0; time.Sleep(10 * time.Millisecond) {
			if time.Since(start) > 30*time.Second {
				t.Fatalf("a plugin outlives the signal %v", signal)
			}
		}
	}
}
