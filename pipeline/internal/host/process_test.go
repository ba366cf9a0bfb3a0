//go:build unix

package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// serveLoudly writes one long line to the pipe of the handshake, as C code does under an SDK that leaves descriptor 1 alone.
func serveLoudly() {
	fd, _ := syscall.Dup(1)
	pipe := os.NewFile(uintptr(fd), "stdout")
	sdk.Serve(sdk.Plugin{Name: "loud", Run: func(*sdk.Job) error {
		for i := range 20_000 {
			_, _ = fmt.Fprintf(pipe, "step %d\r", i)
		}
		return errors.New("no luck")
	}})
}

func TestALongLineOfOutputIsDrainedAndShown(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	_, err := newHost(t).Run(ctx, Task{Stage: &workflow.Stage{External: &workflow.External{Command: []string{self(), "serve-loudly"}}}})
	if text := fmt.Sprint(err); !strings.HasPrefix(text, "no luck") || !strings.HasSuffix(text, "    step 19998\n    step 19999") {
		t.Error(err)
	}
}

func TestTheEnvironmentCannotBreakAPlugin(t *testing.T) {
	temp, err := os.MkdirTemp(shortTempDir, "")
	must(t, err)
	defer func() { must(t, os.RemoveAll(temp)) }()
	for _, c := range [][2]string{
		{"PLUGIN_CLIENT_CERT", "x"}, {"PLUGIN_MULTIPLEX_GRPC", "true"}, {"PLUGIN_UNIX_SOCKET_GROUP", "no such group"},
		{"TMPDIR", "a|b"}, {"TMPDIR", "a\nb"},
	} {
		t.Run(c[0], func(t *testing.T) {
			if c[0] == "TMPDIR" {
				c[1] = filepath.Join(temp, c[1])
				must(t, os.Mkdir(c[1], 0o700))
			}
			t.Setenv(c[0], c[1])
			_, err := newHost(t).Run(t.Context(), Task{Stage: &workflow.Stage{Plugin: pid, Request: protocol.Request{Plugin: "pid"}}})
			must(t, err)
		})
	}
}

func TestEchoNamesTheStageOnBothStreams(t *testing.T) {
	h, heard := newHost(t), make(chan string, 3)
	h.Echo(func(who, line string) { heard <- who + ": " + line })
	_, err := h.Run(t.Context(), Task{Stage: &workflow.Stage{Name: "s", External: &workflow.External{Name: "mine", Command: []string{self(), "serve-talking"}}}})
	must(t, err)
	h.Close()
	var lines []string
	for len(heard) > 0 {
		lines = append(lines, <-heard)
	}
	if want := []string{"stage s: out 1", "stage s: err"}; !slices.Equal(lines, want) {
		t.Errorf("got %q, want %q", lines, want)
	}
}
