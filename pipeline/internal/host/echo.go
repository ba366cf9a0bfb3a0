package host

import (
	"bytes"
	"io"
	"strings"
	"sync"
	"sync/atomic"
)

// longestLine is the most bytes that wait for the end of their line.
const longestLine = 64 << 10

// Echo has the host pass on each line that a plugin prints, with the name of the stage that its process
// began last, or else of the plugin. Lines come from several goroutines. Call it before any plugin starts.
func (h *Host) Echo(say func(who, line string)) { h.say = say }

// A voice passes on what a process prints. Its say may be nil.
type voice struct {
	say func(who, line string)
	who atomic.Value
}

// tee returns a writer for one stream of the process, which also writes to w.
func (v *voice) tee(w io.Writer) io.Writer {
	if v.say == nil {
		return w
	}
	return io.MultiWriter(w, &lines{voice: v})
}

type lines struct {
	*voice
	mu      sync.Mutex
	pending []byte
}

func (l *lines) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for part := range bytes.Lines(data) {
		if l.pending = append(l.pending, part...); bytes.HasSuffix(part, []byte("\n")) || len(l.pending) >= longestLine {
			l.say(l.who.Load().(string), strings.TrimRight(string(l.pending), "\r\n"))
			l.pending = l.pending[:0]
		}
	}
	return len(data), nil
}
