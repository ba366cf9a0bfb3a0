package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// Remote is the work that other processes have done for a run, and merged
// into its store. The run reports that work as its own.
type Remote struct {
	// Started is when the work began.
	Started time.Time
	// Computed has the keys of the results that they have computed.
	Computed map[cache.Digest]bool
	// Failed has, by index, the cases that the run must not compute. It reports
	// their Message and BadInput, with as much of them as the store has.
	Failed map[int]record.Case
}

// settle is runCase, except for a case that has failed elsewhere.
func (r *run) settle(ctx context.Context, index int) record.Case {
	failure, failed := r.Remote.Failed[index]
	if !failed {
		return r.runCase(ctx, index)
	}
	look := newRun(Only(r.plan, index), Options{Store: r.Store, Host: r.Host})
	look.lookOnly = true
	c := look.runCase(ctx, 0)
	c.Status, c.Message, c.BadInput = record.Failed, failure.Message, failure.BadInput
	for i, it := range c.Iterations {
		for k := range it.Stages {
			s := &it.Stages[k]
			s.Cached = !r.credit(s.Key)
		}
		r.recordIteration(record.Place{Case: index, Iteration: i}, it)
	}
	r.uses.Add(look.uses.Load())
	return c
}

// credit counts a result that was computed elsewhere as executed, and reports whether this call did so.
func (r *run) credit(key cache.Digest) bool {
	if !r.Remote.Computed[key] {
		return false
	}
	_, counted := r.credited.LoadOrStore(key, true)
	if !counted {
		r.executed.Add(1)
	}
	return !counted
}

// Only returns the plan of one case.
func Only(plan *workflow.Plan, index int) *workflow.Plan {
	one := *plan
	one.Cases = plan.Cases[index : index+1]
	return &one
}

// Need is how a case stands in a store.
type Need struct {
	// Work is set if a run, with no stage forced, would compute something.
	Work bool
	// Keys are those of the results and checkpoints that a run is known to look for.
	Keys []cache.Digest
}

// Needs looks up one case of a plan. It writes nothing and starts no plugin.
func Needs(ctx context.Context, plan *workflow.Plan, index int, o Options) (Need, error) {
	r := newRun(Only(plan, index), Options{Store: o.Store, Host: o.Host, KeepAll: o.KeepAll})
	r.lookOnly = true
	if r.cases(ctx); ctx.Err() != nil || o.Store.Err() != nil {
		return Need{}, errors.Join(ctx.Err(), o.Store.Err())
	}
	f, err := r.forecast(0, &pastRuns{}, map[cache.Digest]bool{})
	need := Need{Work: slices.ContainsFunc(f.Steps, func(s bridge.Step) bool { return s.Action != bridge.Reuse })}
	for key := range r.flights.Range {
		need.Keys = append(need.Keys, key.(cache.Digest))
	}
	return need, err
}

// CaseKey hashes all that determines the work of a case, as a result's key does for a stage.
func CaseKey(c *workflow.Case, h *host.Host) (cache.Digest, error) {
	var text []byte
	for _, s := range c.Stages {
		identity, err := h.Identity(s)
		if err != nil {
			return "", locate(s, err)
		}
		text = fmt.Appendf(text, "stage %q %s %q\n", s.Name, cache.Recipe{Plugin: identity, Settings: s.Fingerprint}.Key(), s.Inputs)
	}
	if l := c.Loop; l != nil {
		text = fmt.Appendf(text, "loop %q %d\n", l.Feed, l.MaxIterations)
		if l.Until != nil {
			text = fmt.Appendf(text, "until %s\n", l.Until)
			for _, name := range slices.Sorted(maps.Keys(l.Constants)) {
				text = fmt.Appendf(text, "%q %v\n", name, l.Constants[name])
			}
		}
	}
	return cache.Sum(text), nil
}
