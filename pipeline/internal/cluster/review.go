package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
)

// mostIdle is how many attempts in a row may save nothing before a case is given up.
const mostIdle = 2

// review looks at a task, merges its store if it has ended, and reports whether it is to be submitted.
func (s *sweep) review(ctx context.Context, t *task, queue slurm.Queue) (due bool, err error) {
	t.attempt, t.line = attempt{}, slurm.Task{}
	found, err := load(s.folder.path(t.name, attemptFile), &t.attempt)
	if err != nil {
		return false, err
	}
	if found && !t.attempt.Closed {
		t.line = queue.Task(t.attempt.Array, t.attempt.Index)
		t.attempt.Job = cmp.Or(t.attempt.Job, t.line.Job)
		if !t.line.State.Ended() {
			t.followed, t.over, t.deferred = true, t.needless, false
			return false, nil
		}
		t.deferred = false
		if err := s.collect(ctx, t); err != nil || t.over {
			return false, err
		}
	} else {
		// Another command may have merged the case.
		need, err := engine.Needs(ctx, s.plan, t.cases[0], s.Run)
		if err != nil {
			return false, err
		}
		if !need.Work && (len(s.Run.Force) == 0 || t.followed && !found) {
			return false, s.clear(t)
		}
		if t.followed && !found && !t.deferred {
			t.attempt.Failure = &failure{Message: "the task's folder has gone, and the store lacks its results; the same command resumes it"}
		}
	}
	f := t.attempt.Failure
	if !t.followed {
		// The user has asked anew.
		t.attempt.Idle, f = 0, nil
	}
	if f != nil {
		s.fail(t, *f)
	}
	return !t.over, nil
}

// fail ends a task, and the cases that it stands for.
func (s *sweep) fail(t *task, f failure) {
	t.over = true
	for _, i := range t.cases {
		s.done.Failed[i] = record.Case{Message: f.Message, BadInput: f.BadInput}
	}
}

// clear ends a task whose results are all in the store.
func (s *sweep) clear(t *task) error {
	t.over = true
	return os.RemoveAll(s.folder.path(t.name))
}

// collect merges the store of a task that has ended, and clears the task or closes its attempt.
func (s *sweep) collect(ctx context.Context, t *task) error {
	var o outcome
	finished, err := load(s.folder.path(t.name, outcomeFile), &o)
	if err != nil {
		return err
	}
	saved, err := s.merge(ctx, t, o.Computed)
	if err != nil {
		return err
	}
	need, err := engine.Needs(ctx, s.plan, t.cases[0], s.Run)
	if err != nil {
		return err
	}
	if !need.Work && (len(s.Run.Force) == 0 || finished && o.Failure == nil) {
		return s.clear(t)
	}
	a := &t.attempt
	if a.Idle++; saved {
		a.Idle = 0
	}
	log, started := tail(s.folder.log(*a))
	state := cmp.Or(t.line.State, slurm.StateInLog(log))
	switch {
	case a.Failure != nil:
	case a.Job == "" && !started:
		// Slurm has never had it.
		a.Idle = 0
	case o.Failure != nil && slices.Contains([]slurm.State{"", slurm.Completed, slurm.Failed}, state):
		// A failure is news even to a command that has only just reattached.
		a.Failure, t.followed = o.Failure, true
	default:
		cause, automatic := explain(state, finished, started)
		what := fmt.Sprintf("task %s %s", a.id(), cause)
		if log != "" && state != slurm.Cancelled {
			log = fmt.Sprintf("\n  %s ends:\n    %s", s.folder.log(*a), strings.ReplaceAll(log, "\n", "\n    "))
		} else {
			log = ""
		}
		switch {
		case automatic && (a.Idle < mostIdle || !t.followed):
			s.Say(fmt.Sprintf("%s%s; it resumes", s.caseName(t), what))
		case automatic:
			a.Failure = &failure{Message: fmt.Sprintf("%s, and %d attempts in a row have saved nothing; raise time or lower --checkpoint-every, and give the command again%s", what, a.Idle, log)}
		case !t.followed:
			s.Say(fmt.Sprintf("%s%s; it resumes%s", s.caseName(t), what, log))
		case state == slurm.Cancelled:
			s.cancelled = a.Job
			// Without the task's ID, the cases of a cancelled array share one message.
			a.Failure = &failure{Message: fmt.Sprintf("a task of job %s %s; the same command resumes it", a.Job, cause)}
		default:
			a.Failure = &failure{Message: what + "; the same command resumes it" + log}
		}
	}
	a.Closed = true
	if err := s.record(t); err != nil {
		return err
	}
	return s.removeStore(t)
}

// explain says how a task has ended short of its results, and whether to submit it again unasked.
func explain(state slurm.State, finished, started bool) (cause string, automatic bool) {
	switch {
	case state == slurm.Cancelled:
		return "was cancelled", false
	case state == slurm.Timeout:
		return "ran out of time", true
	case state == slurm.Preempted:
		return "was preempted", true
	case state == slurm.NodeFail || state == slurm.BootFail:
		return "lost its node", true
	case state == slurm.OutOfMemory:
		return "ran out of memory, so raise memory", false
	case state == slurm.Deadline:
		return "missed its deadline", false
	case finished:
		return "left results that are damaged, or rest on a stage for which another task got other bits", true
	case started:
		return "died without a result", false
	case state == "":
		return "left the queue without starting", false
	}
	return fmt.Sprintf("ended as %s and left no log; the nodes must see the scratch folder, which --scratch moves", state), false
}

func (s *sweep) caseName(t *task) string {
	i := t.cases[0]
	if name := summary.CaseName(i, len(s.plan.Cases), s.plan.Cases[i].Params, s.plan.Swept); name != "" {
		return name + ": "
	}
	return ""
}

// merge takes over what a task's store has, and reports whether any of it is new.
func (s *sweep) merge(ctx context.Context, t *task, computed []cache.Digest) (saved bool, err error) {
	var seeds cache.Merged
	if _, err := load(s.folder.path(t.name, seedsFile), &seeds); err != nil {
		return false, err
	}
	from, err := cache.Open(s.folder.path(t.name, storeFile))
	if err != nil && !errors.Is(err, cache.ErrBrokenFile) {
		return false, fmt.Errorf("the results of task %s are kept, and a later command merges them: %w", t.attempt.id(), err)
	} else if err != nil {
		s.Say(fmt.Sprintf("warning: the store of task %s is set aside as damaged.db: %v", t.attempt.id(), err))
		return false, os.Rename(s.folder.path(t.name, storeFile), s.folder.path(t.name, "damaged.db"))
	}
	defer func() { err = cmp.Or(err, from.Close()) }()
	keys, err := from.Keys()
	if err != nil {
		return false, err
	}
	// What the task was given and has computed all the same was forced, or had lost its outputs.
	redone := slices.DeleteFunc(slices.Clone(computed), func(key cache.Digest) bool { return !slices.Contains(seeds.Results, key) })
	merged, err := s.Run.Store.Merge(ctx, from, keys, redone)
	if err != nil {
		return false, fmt.Errorf("merging the results of task %s: %w", t.attempt.id(), err)
	}
	for _, fault := range merged.Faults {
		s.Say(fmt.Sprintf("warning: task %s: %v; it is left out", t.attempt.id(), fault))
	}
	for _, key := range slices.Concat(merged.Results, computed) {
		s.done.Computed[key] = true
	}
	for _, key := range seeds.Checkpoints {
		// The task has dropped a checkpoint that may hold the fault of its stage.
		if len(keys) > 0 && !slices.Contains(keys, key) {
			err = errors.Join(err, s.Run.Store.DropCheckpoint(key))
		}
	}
	return len(merged.Results)+len(merged.Checkpoints) > len(redone), err
}

// removeStore removes what an attempt has left in the case's folder.
func (s *sweep) removeStore(t *task) (err error) {
	for _, name := range []string{outcomeFile, storeFile, storeFile + ".claims", seedsFile} {
		err = errors.Join(err, os.RemoveAll(s.folder.path(t.name, name)))
	}
	return err
}

// tail returns the last lines of a file, and whether it exists.
func tail(path string) (string, bool) {
	const mostBytes, mostLines = 4096, 12
	f, err := os.Open(path)
	if err != nil {
		return "", false
	}
	defer func() { _ = f.Close() }()
	_, _ = f.Seek(-mostBytes, io.SeekEnd) // a shorter file is read from its start
	text, _ := io.ReadAll(f)
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-mostLines):], "\n"), true
}
