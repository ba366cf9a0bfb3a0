package host

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
)

// screenWidth is the most calls of Check that are under way in one process.
const screenWidth = 32

var _ workflow.Screener = (*Host)(nil)

// Screen has the answers of the built-in plugins that pass [Host.Check]. Its calls
// overlap, since a round trip takes far longer than a check. External plugins
// need not bear that, and are not asked. It stops at the first fault of any
// kind, which it leaves for Check to find and explain. What passed in the call
// before is not asked again: a session's studies differ in few stages.
func (h *Host) Screen(ctx context.Context, stages []*workflow.Stage) []*protocol.Result {
	passed := make([]*protocol.Result, len(stages))
	questions := make([]question, len(stages))
	h.mu.Lock()
	known := h.passed
	h.mu.Unlock()
	g := h.program(nil)
	p, err := h.take(ctx, g)
	if err != nil {
		return passed
	}
	var next atomic.Int64
	var faulty atomic.Bool
	var callers sync.WaitGroup
	for range min(screenWidth, len(stages)) {
		callers.Go(func() {
			for !faulty.Load() {
				i := int(next.Add(1)) - 1
				if i >= len(stages) {
					return
				}
				if stages[i].External != nil {
					continue
				}
				if questions[i], passed[i] = p.pass(ctx, stages[i], known); passed[i] == nil {
					faulty.Store(true)
				}
			}
		})
	}
	callers.Wait()
	if faulty.Load() {
		// The process's state is in doubt.
		p.stop()
	} else {
		h.release(g, p)
	}
	known = map[question]*protocol.Result{}
	for i, answer := range passed {
		if answer != nil {
			known[questions[i]] = answer
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.passed = known
	return passed
}

// A question is the sum of all that a check depends on: the request, and the contents of the files that it names.
type question [sha256.Size]byte

// pass returns the known answer about a stage or else the process's, which is nil if there is a fault.
func (p *process) pass(ctx context.Context, s *workflow.Stage, known map[question]*protocol.Result) (question, *protocol.Result) {
	text, err := json.Marshal(s.Request)
	if err != nil {
		return question{}, nil
	}
	q := question(sha256.Sum256(fmt.Appendf(slices.Clip(text), "%q", s.Fingerprint)))
	if known[q] != nil {
		return q, known[q]
	}
	ctx, cancel := withStartTimeout(ctx, "checked its settings")
	defer cancel()
	answer, err := p.stage.Check(ctx, &protocol.Document{Json: text})
	var result protocol.Result
	if err != nil || json.Unmarshal(answer.GetJson(), &result) != nil || result.Failure != nil {
		return q, nil
	}
	return q, &result
}
