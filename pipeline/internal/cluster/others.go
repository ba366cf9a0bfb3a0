package cluster

import (
	"context"
	"os"
	"slices"
	"strings"

	"example.com/subdiff/pipeline/internal/slurm"
)

// others returns the tasks in the folder that are not of this plan, as when the study has been edited since.
func (s *sweep) others() (tasks []*task) {
	entries, _ := os.ReadDir(string(s.folder))
	for _, e := range entries {
		t := &task{name: e.Name()}
		if !strings.HasPrefix(t.name, casePrefix) || slices.ContainsFunc(s.tasks, func(own *task) bool { return own.name == t.name }) {
			continue
		}
		// One that cannot be read is left for its own command to report. One without an attempt was never submitted.
		if found, err := load(s.folder.path(t.name, attemptFile), &t.attempt); err == nil {
			t.attempt.Closed = t.attempt.Closed || !found
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// adopt merges and clears those of the others that have succeeded. The rest wait for their own command.
func (s *sweep) adopt(ctx context.Context, queue slurm.Queue) error {
	for _, t := range s.others() {
		var o outcome
		if finished, _ := load(s.folder.path(t.name, outcomeFile), &o); !finished || o.Failure != nil ||
			!queue.Task(t.attempt.Array, t.attempt.Index).State.Ended() {
			continue
		}
		if _, err := s.merge(ctx, t, o.Computed); err != nil {
			return err
		}
		if err := s.clear(t); err != nil {
			return err
		}
	}
	return nil
}

// forget removes those of the others of which only an account of their failure is left.
func (s *sweep) forget() {
	for _, t := range s.others() {
		if t.attempt.Closed {
			_ = s.clear(t) // the next command tries again
		}
	}
}
