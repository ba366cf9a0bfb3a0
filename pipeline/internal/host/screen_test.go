//go:build unix

package host

import (
	"context"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
)

func TestScreenPassesOnlySoundBuiltIns(t *testing.T) {
	h := New(self(), "serve-two")
	defer h.Close()
	stages := slices.Repeat([]*workflow.Stage{{Request: protocol.Request{Plugin: "other"}}}, 3*screenWidth)
	if passed := h.Screen(t.Context(), stages); slices.Contains(passed, nil) {
		t.Errorf("sound stages give %v", passed)
	}
	for _, s := range []*workflow.Stage{
		{Request: protocol.Request{Plugin: "pid"}},
		{Request: protocol.Request{Plugin: "unknown"}},
		{Request: protocol.Request{Plugin: "other"}, External: &workflow.External{}},
	} {
		if stages[40] = s; h.Screen(t.Context(), stages)[40] != nil {
			t.Errorf("%+v has passed", s)
		}
	}
}

func TestScreenAsksAgainOnlyWhatHasChanged(t *testing.T) {
	h := newHost(t)
	screen := func(n int, digest string) *protocol.Result {
		answer := h.Screen(t.Context(), []*workflow.Stage{{Fingerprint: map[string]string{"options.file": digest},
			Request: protocol.Request{Plugin: "other", Options: map[string]any{"n": n}}}})[0]
		if answer == nil {
			t.Fatal("a sound stage has not passed")
		}
		return answer
	}
	if first := screen(1, "a"); screen(1, "a") != first {
		t.Error("the same stage is checked again")
	}
	if first := screen(1, "a"); screen(1, "b") == first {
		t.Error("a changed file is not checked again")
	}
	if first := screen(1, "a"); screen(2, "a") == first {
		t.Error("a changed option is not checked again")
	}
}

// deadlineSpy notes whether a call of Run has a deadline, and refuses it.
type deadlineSpy struct {
	protocol.StageClient
	dated bool
}

func (s *deadlineSpy) Run(ctx context.Context, _ ...grpc.CallOption) (protocol.Stage_RunClient, error) {
	_, s.dated = ctx.Deadline()
	return nil, context.Canceled
}

func TestNoDeadlineReachesAPlugin(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	spy := &deadlineSpy{dated: true}
	if _, err := new(exchange).run(ctx, spy, &protocol.Request{}); err == nil || spy.dated {
		t.Errorf("Run has a deadline: %v; error %v", spy.dated, err)
	}
	ctx, cancel = withStartTimeout(ctx, "answered")
	defer cancel()
	if _, dated := ctx.Deadline(); dated {
		t.Error("Describe and Check have a deadline")
	}
}
