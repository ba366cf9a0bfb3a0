// Package engine runs a plan: it takes each stage's result from the store or
// has the host compute it, in parallel across cases and independent stages, and
// repeats the stages of a loop. It knows no numerics.
//
// A result is found by a key that hashes all that determines it, so running a
// plan again is how an interrupted run resumes.
package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// Options says where and how a plan runs.
type Options struct {
	Store cache.Store
	Host  *host.Host
	// Jobs is the most stages that run at once; 0 means one for each core.
	Jobs int
	// CheckpointEvery is the time between a stage's checkpoints; 0 means none.
	CheckpointEvery time.Duration
	// Timeout fails a stage that runs for longer, unless it has its own; 0 means never.
	Timeout time.Duration
	// Force names stages to compute even if the store has their results.
	Force []string
	// KeepAll keeps the outputs of a loop's superseded iterations.
	KeepAll bool
	// Remote is the part of the run that other processes have done.
	Remote Remote
	// Fit, if set, goes into the record.
	Fit json.RawMessage
	// Events, if set, receives one event at a time. It must not change them.
	Events func(Event)
	// Computed, if set, is called when the host has no more work, before the last commit.
	Computed func()
}

// Run computes what the store lacks of a plan. A failed case is no error: see
// [record.Case.Status]. The error is the context's or the store's, and comes with
// the report so far, which is never nil.
func Run(ctx context.Context, plan *workflow.Plan, o Options) (*record.Report, error) {
	shortened := make(chan struct{})
	spare := context.AfterFunc(ctx, func() {
		o.Store.ShortenTimeout()
		close(shortened)
	})
	defer func() {
		// Closing the store restores its timeout, and must come later.
		if !spare() {
			<-shortened
		}
	}()
	r := newRun(plan, o)
	r.report.Started = cmp.Or(o.Remote.Started, r.report.Started)
	r.report.ID = record.NewID(r.report.Started)
	r.report.Process = record.ThisProcess()
	r.recordIdentities()
	r.recorded(r.report.PutHead(r.Store))
	if r.report.Fit = o.Fit; o.Fit != nil {
		r.recorded(r.report.PutFit(r.Store))
	}
	stop := r.recordActivity()
	r.cases(ctx)
	if o.Computed != nil {
		o.Computed()
	}
	stop()
	r.report.Closed = true
	r.recorded(r.report.PutHead(r.Store))
	err := cmp.Or(r.recordErr, o.Store.Flush())
	return r.report, cmp.Or(ctx.Err(), err)
}

// Lookup builds the report of a plan from the store alone, as far as it goes.
// It writes nothing and starts no plugin.
func Lookup(ctx context.Context, plan *workflow.Plan, o Options) (*record.Report, error) {
	r := newRun(plan, Options{Store: o.Store, Host: o.Host})
	r.lookOnly = true
	r.cases(ctx)
	return r.report, ctx.Err()
}

// run is the state of a call of Run, Try, Lookup or Preview.
type run struct {
	Options
	plan     *workflow.Plan
	lookOnly bool
	// trials has one for each case, in a call of Try.
	trials   []*Trial
	slots    *slots
	attempts attempts
	// flights has a *flight for each key met so far.
	flights sync.Map
	// kept has the digests of the outputs that are known to be whole and to stay.
	kept sync.Map
	// credited has the keys of the results from elsewhere that count as executed.
	credited sync.Map
	// uses counts the results that stages have got, executed those computed,
	// and unfinished the cases that have not ended.
	uses, executed, unfinished atomic.Int64

	// mu guards the report, recordErr and absent, and puts the events in single file.
	mu        sync.Mutex
	report    *record.Report
	recordErr error
	// absent has, by case and stage, the nodes at which a lookup stops.
	absent map[int]map[string]*node
}

func newRun(plan *workflow.Plan, o Options) *run {
	if o.Jobs <= 0 {
		o.Jobs = runtime.GOMAXPROCS(0)
	}
	return &run{Options: o, plan: plan, report: Blank(plan), slots: &slots{size: o.Jobs}, absent: map[int]map[string]*node{}}
}

// Blank returns the report of a plan of which nothing has been done.
func Blank(plan *workflow.Plan) *record.Report {
	report := &record.Report{Name: plan.Name, Title: plan.Title, Text: plan.Text, Merged: plan.Merged, Sets: plan.Sets, Swept: plan.Swept,
		Show: plan.Show, Labels: plan.Labels, Series: plan.Series, Warnings: slices.Clone(plan.Warnings),
		Origin: record.Origin(plan.Name), Started: time.Now(), Declared: map[string][]sdk.Metric{}}
	report.Graph = wiringOf(plan.Cases[0])
	outlines := map[string]int{}
	for _, c := range plan.Cases {
		report.Cases = append(report.Cases, record.Case{Params: c.Params, Looped: c.Loop != nil, Status: record.Incomplete, Message: "the case has not ended"})
		for _, s := range c.Stages {
			report.Declared[s.PluginName()] = s.Plugin.Metrics
			if _, met := outlines[s.Name]; !met {
				outlines[s.Name] = len(report.Stages)
				report.Stages = append(report.Stages, record.Outline{Name: s.Name})
			}
			outline := &report.Stages[outlines[s.Name]]
			for _, port := range s.Plugin.Outputs {
				if !slices.ContainsFunc(outline.Outputs, func(p sdk.Port) bool { return p.Name == port.Name && p.Type == port.Type }) {
					outline.Outputs = append(outline.Outputs, port)
				}
			}
		}
	}
	return report
}

// cases runs the cases in order, Jobs at a time, and completes the report.
func (r *run) cases(ctx context.Context) {
	var next atomic.Int64
	var workers sync.WaitGroup
	r.unfinished.Store(int64(len(r.plan.Cases)))
	for range min(r.Jobs, len(r.plan.Cases)) {
		workers.Go(func() {
			for ctx.Err() == nil && r.Store.Err() == nil {
				i := int(next.Add(1)) - 1
				if i >= len(r.plan.Cases) {
					return
				}
				c := r.settle(ctx, i)
				r.unfinished.Add(-1)
				r.report.Cases[i] = c
				r.recordCase(i, c)
				r.emit(CaseFinished{Case: i, Result: c})
			}
		})
	}
	workers.Wait()
	r.report.Seconds = time.Since(r.report.Started).Seconds()
	r.report.Executed, r.report.Cached = r.counts()
}

func (r *run) counts() (executed, cached int) {
	executed = int(r.executed.Load())
	return executed, max(0, int(r.uses.Load())-executed)
}

func (r *run) emit(e Event) {
	if r.Events != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.Events(e)
	}
}

func (r *run) warn(message string) {
	r.mu.Lock()
	known := slices.Contains(r.report.Warnings, message)
	if !known {
		r.report.Warnings = append(r.report.Warnings, message)
	}
	r.mu.Unlock()
	if !known {
		r.emit(Warning{Message: message})
	}
}
