package cluster

import (
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/subdiff/pipeline/internal/slurm"
)

// limit is what sbatch's refusals have shown of the submit limit. To ask for it
// would need accounting, and a knowledge of which jobs count against it.
type limit struct {
	// tasks is how many of the user's the queue has been seen to take.
	tasks int
	// met is when sbatch last refused more.
	met time.Time
}

func (l limit) known() bool { return !l.met.IsZero() }

// retryPauses is after how many pauses a limit is tried again, since the jobs of others may have made room.
const retryPauses = 10

// room returns how many tasks to offer to a queue that has live of the user's.
func (s *sweep) room(live int) int {
	if !s.limit.known() {
		return math.MaxInt
	}
	room := max(0, s.limit.tasks-live)
	if time.Since(s.limit.met) > retryPauses*s.pause() {
		room += max(1, s.limit.tasks)
	}
	return room
}

// worthWaiting reports whether the end of some job could lift the refusal of a single task.
func (s *sweep) worthWaiting(refusal *slurm.LimitError, live int) bool {
	return refusal.Shared || refusal.Named && live > 0 || len(s.jobs()) > 0
}

// deferred counts the tasks that wait for a later wave.
func (s *sweep) deferred() int {
	return len(slices.DeleteFunc(s.open(), func(t *task) bool { return !t.deferred }))
}

// stopWaves gives up the deferred tasks once the user has cancelled one, since
// a new wave would undo that. It returns the others.
func (s *sweep) stopWaves(due []*task) []*task {
	return slices.DeleteFunc(due, func(t *task) bool {
		if t.deferred && s.cancelled != "" {
			s.fail(t, failure{Message: fmt.Sprintf("not submitted, since a task of job %s was cancelled; the same command submits it", s.cancelled)})
		}
		return t.over
	})
}
