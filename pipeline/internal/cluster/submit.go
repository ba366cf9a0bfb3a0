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

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
)

func (s *sweep) resources(t *task) slurm.Resources {
	return s.Resources.Over(s.plan.Cases[t.cases[0]].Slurm)
}

// submit queues tasks in as few arrays as their resources and the cluster allow.
func (s *sweep) submit(ctx context.Context, tasks []*task, lock *os.File) error {
	if len(tasks) == 0 {
		return nil
	}
	size, err := slurm.MaxArraySize(ctx)
	if err != nil {
		return err
	}
	for len(tasks) > 0 {
		var array, others []*task
		request := s.resources(tasks[0]).Arguments()
		for _, t := range tasks {
			if len(array) < size && slices.Equal(s.resources(t).Arguments(), request) {
				array = append(array, t)
			} else {
				others = append(others, t)
			}
		}
		if err := s.submitArray(ctx, array, lock); err != nil {
			return err
		}
		tasks = others
	}
	return nil
}

func (s *sweep) submitArray(ctx context.Context, tasks []*task, lock *os.File) error {
	name := arrayPrefix + strings.ToLower(rand.Text()[:10])
	order := Order{Name: s.plan.Name, Text: s.plan.Text, Dir: s.plan.Dir, Sets: s.plan.Sets, Bundled: s.plan.Bundled,
		Jobs: s.Run.Jobs, CheckpointEvery: s.Run.CheckpointEvery, Timeout: s.Run.Timeout, Force: s.Run.Force, KeepAll: s.Run.KeepAll}
	for i, t := range tasks {
		if err := s.seed(ctx, t); err != nil {
			return err
		}
		order.Tasks = append(order.Tasks, Assignment{t.cases[0], t.name})
		t.attempt, t.line = attempt{Array: name, Index: i, Idle: t.attempt.Idle}, slurm.Task{}
		if err := s.record(t); err != nil {
			return err
		}
	}
	dir, program := s.folder.path(name), s.folder.path(name, programFile)
	if err := cmp.Or(save(s.folder.path(name, orderFile), order), write(program, 0o777, copyProgram), ctx.Err()); err != nil {
		return err
	}
	resources := s.resources(tasks[0])
	// An interruption waits for sbatch's answer, to tell the user which job to cancel.
	job, refusal := slurm.Submit(context.WithoutCancel(ctx), slurm.Array{Name: name, Size: len(tasks), Resources: resources,
		Dir: dir, Command: []string{program, bridge.TaskCommand, dir}, Hold: lock})
	if errors.Is(refusal, slurm.ErrUnreachable) {
		return fmt.Errorf("%w\nthe same command finds the job %s if it has arrived, and otherwise submits it", refusal, name)
	}
	if refusal != nil {
		for _, t := range tasks {
			// The store has all that the folder has.
			_ = os.RemoveAll(s.folder.path(t.name))
		}
		return fmt.Errorf("%w\nthe request was for %s with %s; mend [slurm] or the flags, and give the command again", refusal,
			summary.Count(len(tasks), "task"), cmp.Or(strings.Join(resources.Arguments(), " "), "the cluster's defaults"))
	}
	if job == "" {
		return fmt.Errorf("sbatch has printed no job ID; the same command finds the job %s if it exists, and otherwise submits it", name)
	}
	for _, t := range tasks {
		t.attempt.Job, t.followed = job, true
		if err := s.record(t); err != nil {
			return err
		}
	}
	s.Say(fmt.Sprintf("submitted job %s with %s; logs in %s", job, summary.Count(len(tasks), "task"), dir))
	return nil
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
