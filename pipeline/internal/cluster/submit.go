package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
)

func (s *sweep) resources(t *task) slurm.Resources {
	return s.Resources.Over(s.plan.Cases[t.cases[0]].Slurm)
}

// submit queues tasks in as few arrays as their resources and the cluster allow, and
// defers those beyond the submit limit. Live counts the user's tasks in the queue.
func (s *sweep) submit(ctx context.Context, tasks []*task, live int, lock *os.File) error {
	tasks = s.stopWaves(tasks)
	room := s.room(live)
	defer func() {
		for _, t := range tasks {
			t.deferred = s.limit.known() && (t.attempt.Closed || t.attempt.Array == "")
		}
	}()
	if len(tasks) == 0 || room == 0 {
		return nil
	}
	size, err := slurm.MaxArraySize(ctx)
	if err != nil {
		return err
	}
	for rest := slices.Clone(tasks); len(rest) > 0 && room > 0; {
		var array []*task
		request := s.resources(rest[0]).Arguments()
		for _, t := range rest {
			if len(array) < min(size, room) && slices.Equal(s.resources(t).Arguments(), request) {
				array = append(array, t)
			}
		}
		accepted, err := s.submitArray(ctx, array, live, lock)
		if err != nil {
			return err
		}
		rest = slices.DeleteFunc(rest, func(t *task) bool { return slices.Contains(array[:accepted], t) })
		live, room = live+accepted, room-accepted
		if s.limit.tasks = max(s.limit.tasks, live); accepted < len(array) {
			// Twice as many were refused, so no more than as many again can fit.
			s.limit, room = limit{live, time.Now()}, accepted
		}
	}
	return nil
}

// submitArray submits the first of some tasks, as many as the submit limit admits, and returns their number.
func (s *sweep) submitArray(ctx context.Context, tasks []*task, live int, lock *os.File) (int, error) {
	array, err := s.prepare(ctx, tasks)
	if err != nil {
		return 0, err
	}
	var job, cluster string
	var refusal error
	for array.Hold = lock; array.Size > 0; array.Size /= 2 {
		// An interruption waits for sbatch's answer, to tell the user which job to cancel.
		job, cluster, refusal = slurm.Submit(context.WithoutCancel(ctx), array)
		if full, ok := errors.AsType[*slurm.LimitError](refusal); !ok || array.Size == 1 && !s.worthWaiting(full, live) {
			break
		}
	}
	switch {
	case array.Size == 0:
	case errors.Is(refusal, slurm.ErrUnreachable):
		return 0, fmt.Errorf("%w\nthe same command finds the job %s if it has arrived, and otherwise submits it", refusal, array.Name)
	case refusal != nil:
		for _, t := range tasks {
			// The store has all that the folder has.
			_ = os.RemoveAll(s.folder.path(t.name))
		}
		return 0, fmt.Errorf("%w\nthe request was for %s with %s; mend [slurm] or the flags, and give the command again", refusal,
			summary.Count(array.Size, "task"), cmp.Or(strings.Join(array.Resources.Arguments(), " "), "the cluster's defaults"))
	case job == "":
		return 0, fmt.Errorf("sbatch has printed no job ID; the same command finds the job %s if it exists, and otherwise submits it", array.Name)
	}
	for i, t := range tasks {
		if i < array.Size {
			t.attempt.Job, t.attempt.Cluster, t.followed = job, cluster, true
		} else {
			t.attempt, err = attempt{Idle: t.attempt.Idle, Closed: true}, s.removeStore(t)
		}
		if err := cmp.Or(err, s.record(t)); err != nil {
			return 0, err
		}
	}
	if array.Size < len(tasks) {
		s.once("the cluster limits how many jobs may be queued, so the tasks go in waves as there is room; keep this command running")
	}
	if array.Size == 0 {
		s.folder.tidy()
	} else {
		s.program = array.Command[0]
		s.Say(fmt.Sprintf("submitted job %s with %s; logs in %s", job, summary.Count(array.Size, "task"), array.Dir))
	}
	return array.Size, nil
}

// prepare writes all that an array of tasks needs.
func (s *sweep) prepare(ctx context.Context, tasks []*task) (slurm.Array, error) {
	name := arrayPrefix + strings.ToLower(rand.Text()[:10])
	dir, program := s.folder.path(name), s.folder.path(name, programFile)
	array := slurm.Array{Name: name, Size: len(tasks), Resources: s.resources(tasks[0]), Dir: dir, Command: []string{program, bridge.TaskCommand, dir}}
	order := Order{Files: s.plan.Files, Sets: s.plan.Sets,
		Jobs: s.Run.Jobs, CheckpointEvery: s.Run.CheckpointEvery, Timeout: s.Run.Timeout, Force: s.Run.Force, KeepAll: s.Run.KeepAll}
	for i, t := range tasks {
		if err := s.seed(ctx, t); err != nil {
			return array, err
		}
		order.Tasks = append(order.Tasks, Assignment{t.cases[0], t.name})
		t.attempt, t.line = attempt{Array: name, Index: i, Cluster: slurm.Destination(), Idle: t.attempt.Idle}, slurm.Task{}
		if err := s.record(t); err != nil {
			return array, err
		}
	}
	err := save(s.folder.path(name, orderFile), order)
	// Waves make many arrays, which share one copy where they can.
	if err == nil && os.Link(s.program, program) != nil {
		err = write(program, 0o777, copyProgram)
	}
	return array, cmp.Or(err, ctx.Err())
}

// seed gives a task a new store, with the results and checkpoints that its case can use.
func (s *sweep) seed(ctx context.Context, t *task) error {
	need, err := engine.Needs(ctx, s.plan, t.cases[0], s.Run)
	if err := errors.Join(err, s.removeStore(t)); err != nil {
		return err
	}
	to, err := cache.Open(s.folder.path(t.name, storeFile))
	if err != nil {
		return err
	}
	// The task computes again what is left out as damaged.
	seeds, err := to.Merge(ctx, s.Run.Store, need.Keys, nil)
	if err := cmp.Or(err, to.Close()); err != nil {
		return err
	}
	seeds.Faults = nil
	return save(s.folder.path(t.name, seedsFile), seeds)
}

// copyProgram writes the running program. Linux has it even if its file has been replaced or deleted.
func copyProgram(w io.Writer) error {
	f, err := os.Open("/proc/self/exe")
	if err != nil {
		var path string
		if path, err = os.Executable(); err == nil {
			f, err = os.Open(path)
		}
	}
	if err != nil {
		return fmt.Errorf("copying the program for the tasks: %w", err)
	}
	_, err = io.Copy(w, f)
	return errors.Join(err, f.Close())
}
