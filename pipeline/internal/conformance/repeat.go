package conformance

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// task is the repetition of a stage on the inputs that it first had.
func (s *session) task(stage *workflow.Stage, first *record.Stage) host.Task {
	return host.Task{Stage: stage, Store: s.store, Recipe: cache.Recipe{Inputs: first.Inputs}, Threads: 1}
}

func (s *session) execute(ctx context.Context, h *host.Host, t host.Task) (*cache.Result, error) {
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, s.Timeout, fmt.Errorf("the stage has not finished within %v", s.Timeout))
		defer cancel()
	}
	return h.Run(ctx, t)
}

// checkDeterminism runs the stage twice in a second process, which also shows
// any state that the plugin keeps between calls.
func (s *session) checkDeterminism(ctx context.Context, stage *workflow.Stage, first *record.Stage) bool {
	h := host.New(s.builtin...)
	defer h.Close()
	t := s.task(stage, first)
	for _, how := range []string{"in a second process", "on a second call of one process, with more threads"} {
		result, err := s.execute(ctx, h, t)
		if err == nil {
			err = difference(first, result)
		}
		if err != nil {
			s.report("determinism", bridge.Fail, "%s, %v", how, err)
			return false
		}
		t.Threads += 2
	}
	s.report("determinism", bridge.Pass, "three runs in two processes agree bit for bit")
	return true
}

// interruptions gives, for each attempt, the checkpoint at which it is ended.
var interruptions = []int{1, 2, 5}

// checkResuming asks for checkpoints all the time, ends the process at some of
// them, and has a new one go on.
func (s *session) checkResuming(ctx context.Context, stage *workflow.Stage, first *record.Stage) {
	h := host.New(s.builtin...)
	defer h.Close()
	t := s.task(stage, first)
	for resumed := 0; ; resumed++ {
		saved, interrupted := 0, false
		t.CheckpointEvery = time.Nanosecond
		t.Checkpointed = func() error {
			if saved++; resumed < len(interruptions) && saved == interruptions[resumed] {
				interrupted = true
				return errors.New("interrupted")
			}
			return nil
		}
		result, err := s.execute(ctx, h, t)
		if interrupted {
			if t.Resume, err = s.store.Checkpoint(t.Recipe.Key()); err == nil {
				continue
			}
		}
		if err == nil {
			err = difference(first, result)
		}
		switch {
		case err != nil && resumed == 0:
			s.report("resume", bridge.Fail, "when checkpoints are asked for, %v", err)
		case err != nil:
			s.report("resume", bridge.Fail, "after resuming from a checkpoint, %v", err)
		case resumed == 0:
			s.report("resume", bridge.Skip, "it takes no checkpoints, so an interrupted stage starts again")
		default:
			s.report("resume", bridge.Pass, "resuming from %d of its checkpoints changes no bit", resumed)
		}
		return
	}
}

// difference names the first output or metric in which two results differ.
func difference(first *record.Stage, again *cache.Result) error {
	for _, port := range slices.Sorted(maps.Keys(first.Outputs)) {
		if first.Outputs[port] != again.Outputs[port] {
			return fmt.Errorf("the output %q differs", port)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(first.Metrics)) {
		if was, is := first.Metrics[name], again.Metrics[name]; math.Float64bits(was) != math.Float64bits(is) {
			return fmt.Errorf("the metric %q is %v instead of %v", name, is, was)
		}
	}
	if len(first.Metrics) != len(again.Metrics) {
		return errors.New("other metrics are reported")
	}
	return nil
}
