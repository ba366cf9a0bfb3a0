package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// Order is a study as it was submitted. Only the program that wrote it reads it.
type Order struct {
	// Files and Sets are the plan's.
	Files []studyfile.File
	Sets  []string
	// These are the settings of the run.
	Jobs                     int
	CheckpointEvery, Timeout time.Duration
	Force                    []string
	KeepAll                  bool
	// Tasks are by index in the array.
	Tasks []Assignment
}

// Assignment is the case of a task, and the name of its folder.
type Assignment struct {
	Case int
	Name string
}

// Task is a task of an array, on its node.
type Task struct {
	Order
	own    Assignment
	folder folder
}

// OpenTask reads the order of a task from its array's folder. It refuses a task
// that another has replaced, so no two ever share a store.
func OpenTask(dir string, index int) (*Task, error) {
	t := &Task{folder: folder(filepath.Dir(dir))}
	if _, err := load(filepath.Join(dir, orderFile), &t.Order); err != nil {
		return nil, err
	}
	if index < 0 || index >= len(t.Tasks) {
		return nil, fmt.Errorf("%s has no order for task %d", dir, index)
	}
	t.own = t.Tasks[index]
	var a attempt
	if _, err := load(t.folder.path(t.own.Name, attemptFile), &a); err != nil {
		return nil, err
	}
	if a.Closed || a.Array != filepath.Base(dir) {
		return nil, errors.New("this task is no longer wanted: its case has been merged or submitted again")
	}
	// A task that Slurm has requeued may have left an outcome.
	return t, os.RemoveAll(t.folder.path(t.own.Name, outcomeFile))
}

// Select returns the task's case out of the plan of its order, provided that it is still what was submitted.
func (t *Task) Select(plan *workflow.Plan, h *host.Host) (*workflow.Plan, error) {
	if t.own.Case < len(plan.Cases) {
		if name, err := taskName(plan.Cases[t.own.Case], t.options(h)); err != nil || name == t.own.Name {
			return engine.Only(plan, t.own.Case), err
		}
	}
	return nil, errors.New("a data file or a plugin has changed since the case was submitted, or is another on this node")
}

func (t *Task) options(h *host.Host) engine.Options {
	return engine.Options{Host: h, Jobs: t.Jobs, CheckpointEvery: t.CheckpointEvery, Timeout: t.Timeout, Force: t.Force, KeepAll: t.KeepAll}
}

// Run computes the plan from Select in the task's store, and leaves its outcome. A failed case is an error.
func (t *Task) Run(ctx context.Context, plan *workflow.Plan, h *host.Host, events func(engine.Event)) error {
	db, err := cache.Open(t.folder.path(t.own.Name, storeFile))
	if err != nil {
		return err
	}
	var result outcome
	o := t.options(h)
	o.Store, o.Events = db, func(e engine.Event) {
		if stage, ok := e.(engine.StageFinished); ok && !stage.Result.Cached {
			result.Computed = append(result.Computed, stage.Result.Key)
		}
		events(e)
	}
	report, err := engine.Run(ctx, plan, o)
	if err := cmp.Or(err, db.Close()); err != nil {
		return err
	}
	if c := report.Cases[0]; c.Status == record.Failed {
		// Slurm signals a task's plugins too, and one may die before the signal arrives here.
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(200 * time.Millisecond):
		}
		result.Failure, err = &failure{c.Message, c.BadInput}, errors.New(c.Message)
	}
	return errors.Join(err, save(t.folder.path(t.own.Name, outcomeFile), result))
}
