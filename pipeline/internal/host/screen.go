package host

import (
	"context"
	"encoding/json"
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
// kind, which it leaves for Check to find and explain.
func (h *Host) Screen(ctx context.Context, stages []*workflow.Stage) []*protocol.Result {
	passed := make([]*protocol.Result, len(stages))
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
				if passed[i] = p.pass(ctx, stages[i].Request); passed[i] == nil {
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
	return passed
}

// pass returns the process's answer to a request, or nil if there is a fault.
func (p *process) pass(ctx context.Context, request protocol.Request) *protocol.Result {
	text, err := json.Marshal(request)
	if err != nil {
		return nil
	}
	ctx, cancel := withStartTimeout(ctx, "checked its settings")
	defer cancel()
	answer, err := p.stage.Check(ctx, &protocol.Document{Json: text})
	var result protocol.Result
	if err != nil || json.Unmarshal(answer.GetJson(), &result) != nil || result.Failure != nil {
		return nil
	}
	return &result
}
