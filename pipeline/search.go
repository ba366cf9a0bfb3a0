package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/workflow"
)

// A searcher runs the trials of a plan's fit.
type searcher struct {
	plan    *workflow.Plan
	wanted  []workflow.Source
	options engine.Options
}

// search returns the plan at the settings that the search has found, and its account.
// Events, which may be nil, hears of the trials' stages as of those of the plan's only case.
func search(ctx context.Context, plan *workflow.Plan, o engine.Options, find bridge.Search, events func(Event)) (*workflow.Plan, json.RawMessage, error) {
	fit, wanted, err := plan.Fit()
	if err != nil {
		return nil, nil, err
	}
	o.Events = translate(func(e Event) {
		if e.Case = 0; events != nil && e.Kind != IterationFinished && e.Kind != CaseFinished {
			events(e)
		}
	})
	s := searcher{plan, wanted, o}
	sets, account, err := find(ctx, fit, s.try)
	if err == nil {
		plan, err = s.planWith(ctx, sets)
	}
	return plan, account, err
}

// planWith plans the study as it was first read, with further settings.
func (s searcher) planWith(ctx context.Context, sets []string) (*workflow.Plan, error) {
	return planFiles(ctx, s.options.Host, s.plan.Files, slices.Concat(s.plan.Sets, sets))
}

// try is a [bridge.Try].
func (s searcher) try(ctx context.Context, base *bridge.Trial, sets ...[]string) (*bridge.Trials, error) {
	all, planned := &bridge.Trials{}, []*bridge.Trial(nil)
	together := *s.plan
	together.Cases = nil
	for _, own := range sets {
		t := &bridge.Trial{Release: func() error { return nil }}
		switch plan, err := s.planWith(ctx, own); {
		case errors.Is(err, ErrBadInput):
			t.Report = &record.Report{Cases: []record.Case{{Status: record.Failed, Message: err.Error(), BadInput: true}}}
		case err != nil:
			return nil, err
		default:
			together.Cases, planned = append(together.Cases, plan.Cases[0]), append(planned, t)
		}
		all.Each = append(all.Each, t)
	}
	if len(planned) == 0 {
		return all, nil
	}
	var held *engine.Trial
	if base != nil {
		held = base.Handle.(*engine.Trial)
	}
	report, trials, err := engine.Try(ctx, &together, s.wanted, held, s.options)
	if err != nil {
		return nil, err
	}
	for i, t := range planned {
		one := *report
		one.Cases = report.Cases[i : i+1]
		t.Report, t.Handle, t.Release = &one, trials[i], trials[i].Release
		t.Solution = func(stage string) (bridge.Curve, error) {
			u, err := runs.Publish(&one, s.options.Store).Cases[0].Solution(stage)
			if err != nil {
				return bridge.Curve{}, err
			}
			return bridge.Curve{End: u.End, At: u.At}, nil
		}
	}
	all.Executed, all.Cached = report.Executed, report.Cached
	return all, nil
}
