package engine

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
)

// Preview says what [Run] would do with a plan, and why. It writes nothing and starts no plugin.
func Preview(ctx context.Context, plan *workflow.Plan, o Options) ([]bridge.Forecast, error) {
	r := newRun(plan, o)
	r.lookOnly = true
	if r.cases(ctx); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	past, err := newPastRuns(o.Store, r.report)
	if err != nil {
		return nil, err
	}
	forecasts, claimed := make([]bridge.Forecast, len(plan.Cases)), map[cache.Digest]bool{}
	for i, c := range r.report.Cases {
		if c.Status == record.Failed {
			return nil, errors.New(c.Message)
		}
		if forecasts[i], err = r.forecast(i, past, claimed); err != nil {
			return nil, err
		}
	}
	return forecasts, nil
}

// forecast explains a case after a lookup. Claimed has the keys that earlier stages would compute.
func (r *run) forecast(index int, past *pastRuns, claimed map[cache.Digest]bool) (bridge.Forecast, error) {
	planned, absent := r.plan.Cases[index], r.absent[index]
	f := bridge.Forecast{Case: r.report.Cases[index]}
	f.Iteration = max(0, len(f.Iterations)-1)
	for _, n := range absent {
		f.Iteration = n.Iteration
	}
	if r.KeepAll {
		lossy := func(it record.Iteration) bool { return slices.ContainsFunc(it.Stages, r.lost) }
		if i := slices.IndexFunc(f.Iterations, lossy); i >= 0 && i < f.Iteration {
			f.Iteration, absent = i, nil
		}
	}
	var stored record.Iteration
	if f.Iteration < len(f.Iterations) {
		stored = f.Iterations[f.Iteration]
	}
	for _, s := range planned.Stages {
		step, n := bridge.Step{Stage: s.Name, Action: bridge.Reuse}, absent[s.Name]
		at := record.Place{Case: index, Iteration: f.Iteration, Stage: s.Name}
		var err error
		switch result := stored.Stage(s.Name); {
		case result != nil:
			// A run makes whole the iteration that it ends with, and the inputs that it reads.
			if (len(absent) == 0 || r.KeepAll || reads(absent, s.Name)) && !claimed[result.Key] && r.lost(*result) {
				claimed[result.Key], step.Action, step.Reasons = true, bridge.Compute, []string{"its output is no longer in the store"}
			}
		case len(absent) == 0:
			continue // the loop ends before it needs the stage
		case n != nil && claimed[n.key]:
			step.Reasons = []string{"shared with an earlier stage"}
		case n != nil:
			claimed[n.key], step.Action = true, bridge.Compute
			step.Reasons, err = r.whyRun(n, past)
		default:
			step.Action = bridge.Await
			step.Reasons, err = r.whyWait(at, s, stored, past)
		}
		if err != nil {
			return f, err
		}
		f.Steps = append(f.Steps, step)
	}
	return f, nil
}

// lost reports whether the store has dropped or lost an output of a result.
func (r *run) lost(s record.Stage) bool {
	for _, digest := range s.Outputs {
		if _, err := r.Store.Artifact(digest); cache.Lost(err) {
			return true
		}
	}
	return false
}

// reads reports whether one of the nodes has an input from a stage.
func reads(nodes map[string]*node, stage string) bool {
	for _, n := range nodes {
		for _, from := range n.inputs {
			if from.node.Stage == stage {
				return true
			}
		}
	}
	return false
}

func (r *run) whyRun(n *node, past *pastRuns) ([]string, error) {
	if slices.Contains(r.Force, n.Stage) {
		return []string{"forced"}, nil
	}
	reasons, err := past.changes(n.Place, n.recipe)
	if _, missing := r.Store.CheckpointSeconds(n.key); missing == nil {
		return []string{"resumes from a checkpoint"}, err
	}
	if len(reasons) == 0 {
		reasons = []string{"its result is no longer in the store"}
	}
	return reasons, err
}

func (r *run) whyWait(at record.Place, s *workflow.Stage, stored record.Iteration, past *pastRuns) ([]string, error) {
	identity, err := r.Host.Identity(s)
	if err != nil {
		return nil, err
	}
	reasons, err := past.changes(at, cache.Recipe{Plugin: identity, Settings: s.Fingerprint})
	if slices.Contains(r.Force, s.Name) {
		reasons = []string{"forced"}
	}
	lacking := map[string]bool{}
	for _, source := range s.Inputs {
		if at.Iteration > 0 && r.plan.Cases[at.Case].Loop.Feed[source] != (workflow.Source{}) {
			continue // the last iteration has supplied it
		}
		if stored.Stage(source.Stage) == nil {
			lacking[source.Stage] = true
		}
	}
	if len(lacking) == 0 {
		return append(reasons, "if the loop goes on"), err
	}
	return append(reasons, "after "+strings.Join(slices.Sorted(maps.Keys(lacking)), ", ")), err
}

// noteAbsent remembers a node that has its inputs but no result.
func (r *run) noteAbsent(n *node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.absent[n.Case] == nil {
		r.absent[n.Case] = map[string]*node{}
	}
	r.absent[n.Case][n.Stage] = n
}
