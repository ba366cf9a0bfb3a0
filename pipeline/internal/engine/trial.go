package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// Trial is a case that a search, such as a fit, runs for the sake of a few outputs.
// It leaves no run record, and of its outputs only those stay. Its results stay too,
// so that the same search finds its way again without computing.
type Trial struct {
	run    *run
	wanted []workflow.Source
	// base, if set, is the pass whose choices the trial repeats, and last its own latest one.
	base, last *pass
	nodes      []*node
	claims     []cache.Digest
}

// Try runs each case of a plan as a trial. With a base, a case makes one pass through the
// stages that the wanted outputs need. It gets what was fed to the last pass of the
// base, and a port that recalls gets its stage's output there. Errors are as in [Run].
func Try(ctx context.Context, plan *workflow.Plan, wanted []workflow.Source, base *Trial, o Options) (*record.Report, []*Trial, error) {
	if base != nil {
		once := *plan
		once.Cases = nil
		for _, c := range plan.Cases {
			once.Cases = append(once.Cases, onceFor(c, wanted))
		}
		plan = &once
	}
	r := newRun(plan, o)
	for range plan.Cases {
		t := &Trial{run: r, wanted: wanted}
		if r.trials = append(r.trials, t); base != nil {
			t.base = base.last
		}
	}
	r.cases(ctx)
	return r.report, r.trials, cmp.Or(ctx.Err(), o.Store.Err())
}

// onceFor returns a case without its loop, and with only the stages that some outputs need.
func onceFor(c *workflow.Case, wanted []workflow.Source) *workflow.Case {
	needed := map[string]bool{}
	for _, source := range wanted {
		needed[source.Stage] = true
	}
	for _, s := range slices.Backward(c.Stages) {
		for _, source := range s.Inputs {
			needed[source.Stage] = needed[source.Stage] || needed[s.Name]
		}
	}
	return &workflow.Case{Params: c.Params, Stages: slices.DeleteFunc(slices.Clone(c.Stages), func(s *workflow.Stage) bool { return !needed[s.Name] })}
}

// Release gives up the outputs that were not wanted. The trial can then no longer be a base.
func (t *Trial) Release() error {
	claims := t.claims
	t.claims = nil
	return t.run.drop(t.nodes, claims...)
}

// recalled returns what the ports of a stage that recall get. The trial may be nil.
func (t *Trial) recalled(s *workflow.Stage) map[string]output {
	inputs := map[string]output{}
	if t == nil || t.base == nil || t.base.nodes[s.Name] == nil {
		return inputs
	}
	earlier := t.base.nodes[s.Name]
	outputs := earlier.stage.Plugin.Outputs
	for _, port := range s.Plugin.Inputs {
		if k := slices.IndexFunc(outputs, func(p sdk.Port) bool { return p.Type == port.Type }); port.Recall && k >= 0 {
			inputs[port.Name] = output{earlier, outputs[k].Name}
		}
	}
	return inputs
}

// keep is [pass.keep] for a trial. Until its release it holds the last pass, and what a run would keep
// besides, in case one follows. It makes sure of the wanted outputs alone.
func (t *Trial) keep(ctx context.Context, p *pass, keep []output, last bool) error {
	for _, o := range keep {
		t.claims = append(t.claims, o.digest())
	}
	if err := t.run.Store.Claim(t.claims[len(t.claims)-len(keep):]...); err != nil || !last {
		return err
	}
	for _, source := range t.wanted {
		o := p.output(source)
		// This claim lasts as long as the store is open.
		if err := cmp.Or(t.run.Store.Claim(o.digest()), t.run.restore(ctx, o)); err != nil {
			return err
		}
	}
	return nil
}

// begin makes p the first pass of the trial.
func (t *Trial) begin(p *pass) {
	if p.trial = t; t.base != nil {
		p.fed = maps.Clone(t.base.fed)
	}
}
