// Package cluster computes the cases of a plan as tasks of Slurm job arrays,
// each with a store of its own, and merges their results.
//
// All that is known of the tasks is in a scratch folder and in Slurm's queue.
// A command takes turns with others at the folder, and in each turn compares
// the two, merges what has ended and submits what is lacking. So it may die at
// any moment, and starting is no different from reattaching.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
	"example.com/subdiff/pipeline/internal/workflow"
)

const (
	// The pause between turns is a twentieth of the time so far, within these limits.
	shortestPause, longestPause = 250 * time.Millisecond, 20 * time.Second
	// outage is how long a queue that has answered once may fail to.
	outage = 10 * time.Minute
)

// Options says how the cases of a plan go to the cluster.
type Options struct {
	// Run has the host, and the settings that the tasks take over. Its store is not used.
	Run engine.Options
	// Store is the path of the store, and Scratch, if set, holds its scratch folder.
	Store, Scratch string
	// Resources overrides those of the cases.
	Resources slurm.Resources
	// Say receives progress and explanations.
	Say func(message string)
}

// task is the work of a case, and of the cases that equal it.
type task struct {
	// name is that of its folder.
	name  string
	cases []int
	// needless is set if the store had all of it from the start.
	needless bool
	attempt  attempt
	line     slurm.Task
	// followed is set once this command has seen it queued, and over once the command has done with it.
	followed, over bool
	// blocked is since when it has been pending without hope.
	blocked time.Time
}

// sweep is the state of a call of Run.
type sweep struct {
	Options
	plan   *workflow.Plan
	folder folder
	tasks  []*task
	done   engine.Remote
	// answered is when the queue last answered.
	answered time.Time
	said     map[string]bool
	shown    string
}

// Run has the cluster compute what the store lacks of a plan, and merges it
// into the store. After an error the jobs go on, and another call takes them up.
func Run(ctx context.Context, plan *workflow.Plan, o Options) (_ engine.Remote, err error) {
	s := &sweep{Options: o, plan: plan, said: map[string]bool{},
		done: engine.Remote{Started: time.Now(), Computed: map[cache.Digest]bool{}, Failed: map[int]record.Case{}}}
	if s.Run.Store, err = cache.Open(o.Store); err != nil {
		return s.done, err
	}
	defer func() { err = cmp.Or(err, s.Run.Store.Close()) }()
	defer context.AfterFunc(ctx, s.Run.Store.ShortenTimeout)()
	if s.folder, err = folderOf(o.Store, o.Scratch); err != nil {
		return s.done, err
	}
	if err := s.listTasks(ctx); err != nil || len(s.tasks) == 0 {
		return s.done, err
	}
	if err := slurm.Installed(); err != nil {
		return s.done, err
	}
	for {
		if err := s.turn(ctx); err != nil {
			s.detach()
			return s.done, err
		}
		if s.show(); len(s.open()) == 0 {
			return s.done, nil
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(max(time.Since(s.done.Started)/20, shortestPause), longestPause)):
		}
	}
}

// taskName names the work of a case, whatever file or sweep it comes from.
func taskName(c *workflow.Case, o engine.Options) (string, error) {
	key, err := engine.CaseKey(c, o.Host)
	return casePrefix + string(cache.Sum(fmt.Appendf(nil, "%s %t %q", key, o.KeepAll, o.Force))[:24]), err
}

// listTasks finds the cases that have work to do, or a folder to clear.
func (s *sweep) listTasks(ctx context.Context) error {
	byName := map[string]*task{}
	for i, c := range s.plan.Cases {
		name, err := taskName(c, s.Run)
		if err != nil {
			return err
		}
		if t := byName[name]; t != nil {
			t.cases = append(t.cases, i)
			continue
		}
		need, err := engine.Needs(ctx, s.plan, i, s.Run)
		if err != nil {
			return err
		}
		t := &task{name: name, cases: []int{i}, needless: !need.Work && len(s.Run.Force) == 0}
		if _, err := os.Stat(s.folder.path(name)); err == nil || !t.needless {
			byName[name], s.tasks = t, append(s.tasks, t)
		}
	}
	return nil
}

func (s *sweep) open() []*task {
	return slices.DeleteFunc(slices.Clone(s.tasks), func(t *task) bool { return t.over })
}

// turn brings the folder in line with the queue.
func (s *sweep) turn(ctx context.Context) error {
	lock, err := s.folder.lock(ctx)
	if err != nil {
		return err
	}
	defer func() {
		if len(s.open())+len(s.done.Failed) == 0 {
			s.forget()
		}
		if len(s.open()) == 0 || s.answered.IsZero() || err != nil {
			s.folder.tidy()
		}
		_ = lock.Close() // nothing is written to it
	}()
	queue, err := slurm.List(ctx)
	if err != nil {
		if ctx.Err() != nil || time.Since(s.answered) > outage {
			return cmp.Or(ctx.Err(), err)
		}
		s.once(fmt.Sprintf("warning: %v\nthe jobs go on; trying again for %v", err, outage))
		return nil
	}
	first := s.answered.IsZero()
	if first {
		if err := s.adopt(ctx, queue); err != nil {
			return err
		}
	}
	var due []*task
	for _, t := range s.open() {
		var again bool
		if again, err = s.review(ctx, t, queue); err != nil {
			return err
		} else if again {
			due = append(due, t)
		}
	}
	if jobs := s.jobs(); first && len(jobs) > 0 {
		s.Say("reattached to job " + strings.Join(jobs, ", "))
	}
	if err = s.withdrawHopeless(ctx); err == nil {
		err = s.submit(ctx, due, lock)
	}
	s.answered = time.Now()
	return err
}

// jobs returns the IDs of the arrays that have tasks to follow.
func (s *sweep) jobs() []string {
	ids := map[string]bool{}
	for _, t := range s.open() {
		if t.attempt.Job != "" && !t.attempt.Closed {
			ids[t.attempt.Job] = true
		}
	}
	return slices.Sorted(maps.Keys(ids))
}

func (s *sweep) detach() {
	if jobs := s.jobs(); len(jobs) > 0 {
		s.Say("detached, and the jobs go on\n  to reattach: give the same command again\n  to cancel:   scancel " + strings.Join(jobs, " "))
	}
}

// once says a message unless it has been said.
func (s *sweep) once(message string) {
	if !s.said[message] {
		s.said[message] = true
		s.Say(message)
	}
}

// show says how the tasks stand, if that has changed.
func (s *sweep) show() {
	open, running, reason := s.open(), 0, ""
	for _, t := range open {
		if !t.line.State.Ended() && t.line.State != slurm.Pending {
			running++
		} else if t.line.Reason != "" && t.line.Reason != "None" {
			reason = " (" + t.line.Reason + ")"
		}
	}
	line := fmt.Sprintf("%d pending%s, %d running, %d of %s ended", len(open)-running, reason, running, len(s.tasks)-len(open), summary.Count(len(s.tasks), "task"))
	if line != s.shown {
		s.shown = line
		s.Say(fmt.Sprintf("%.0f s: %s", time.Since(s.done.Started).Seconds(), line))
	}
}

// doubt is how long a task must look hopeless, since the reason that Slurm gives first may be provisional.
const doubt = 2 * time.Second

// withdrawHopeless explains why tasks wait, and cancels those that would wait
// for ever, so that they do not stand in the way of a mended request.
func (s *sweep) withdrawHopeless(ctx context.Context) error {
	var hopeless []*task
	var ids []string
	for _, t := range s.open() {
		advice, never := t.line.Obstacle()
		// With several partitions, the reason is that of only one.
		switch never = never && !strings.Contains(s.resources(t).Partition, ","); {
		case !never:
			if t.blocked = (time.Time{}); advice != "" {
				s.once(fmt.Sprintf("job %s waits: %s", t.attempt.Job, advice))
			}
		case t.blocked.IsZero():
			t.blocked = time.Now()
		case time.Since(t.blocked) >= doubt:
			hopeless, ids = append(hopeless, t), append(ids, t.attempt.id())
		}
	}
	if len(ids) == 0 {
		return nil
	}
	if err := slurm.Withdraw(ctx, ids...); err != nil {
		advice, _ := hopeless[0].line.Obstacle()
		return errors.Join(errors.New("a job can never start: "+advice), err)
	}
	// The verdict takes effect when the queue shows that the task has ended.
	for _, t := range hopeless {
		advice, _ := t.line.Obstacle()
		t.attempt.Failure = &failure{Message: "the job could never start, and is withdrawn: " + advice}
		if err := s.record(t); err != nil {
			return err
		}
	}
	return nil
}

func (s *sweep) record(t *task) error { return save(s.folder.path(t.name, attemptFile), t.attempt) }
