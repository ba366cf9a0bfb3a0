package cluster

import (
	"context"
	"fmt"
	"slices"

	"example.com/subdiff/pipeline/internal/slurm"
)

// others returns the tasks in the folder that are not of this plan, as when the study has been edited since.
func (s *sweep) others() []*task {
	return slices.DeleteFunc(s.folder.tasks(), func(t *task) bool {
		return slices.ContainsFunc(s.tasks, func(own *task) bool { return own.name == t.name })
	})
}

// adopt merges and clears those of the others that have succeeded. The rest wait for their own command.
func (s *sweep) adopt(ctx context.Context, queue slurm.Queue) error {
	for _, t := range s.others() {
		var o outcome
		if finished, _ := load(s.folder.path(t.name, outcomeFile), &o); !finished || o.Failure != nil ||
			!queue.Task(t.attempt.Array, t.attempt.Index).State.Ended() {
			continue
		}
		if _, err := s.merge(ctx, t, o.Computed); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			s.Say(fmt.Sprint("warning: ", err))
		} else if err := s.clear(t); err != nil {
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
