// Package pipeline runs a plan.
package pipeline

import (
	"context"
	"errors"
	"time"

	"example.com/subdiff/internal/host"
	"example.com/subdiff/internal/store"
	"example.com/subdiff/internal/workflow"
)

// Options says where and how a plan runs.
type Options struct {
	Store *store.Store
	Host  *host.Host
	// Jobs is the most stages that run at once; 0 means one for each core.
	Jobs int
	// CheckpointEvery is the time between a stage's checkpoints; 0 means none.
	CheckpointEvery time.Duration
	// Timeout fails a stage that runs for longer; 0 means never.
	Timeout time.Duration
	// Force names stages to compute even if the store has their results.
	Force []string
	// Events, if set, receives one event at a time. It must not change them.
	Events func(Event)
}

// Run computes what the store lacks of a plan. A failed case is no error: see
// [Case.Status]. The error is the context's or the store's, and comes with the
// report so far, which is never nil.
func Run(context.Context, *workflow.Plan, Options) (*Report, error) {
	return &Report{}, errors.ErrUnsupported
}

// Lookup builds the report of a plan from the store alone, as far as it goes.
func Lookup(context.Context, *workflow.Plan, *store.Store) (*Report, error) {
	return &Report{}, errors.ErrUnsupported
}

// Runs lists the recorded runs, oldest first, without their iterations.
func Runs(*store.Store) ([]*Report, error) { return nil, errors.ErrUnsupported }

// Recorded returns the report of a past or running run.
func Recorded(*store.Store, string) (*Report, error) { return nil, errors.ErrUnsupported }
