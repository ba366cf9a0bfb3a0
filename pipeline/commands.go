package pipeline

import (
	"context"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/pipeline/internal/conformance"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

func init() { bridge.Pipeline = bridge.Engine[*Session, Study, Event](commands{}) }

// commands is what only this module's command line can ask for. See [bridge.Engine].
type commands struct{}

func (commands) Extend(s *Session, e bridge.Extension) {
	s.extension = e
	s.host.Echo(e.Printed)
}

func (commands) Explain(o sdk.Option) string { return workflow.Explain(o) }

// planAlone plans a study with processes of its own. They have ended when it
// returns, but the host still knows the plugins' identities.
func planAlone(ctx context.Context, study Study, force []string) (*workflow.Plan, *host.Host, error) {
	h, err := newHost()
	if err != nil {
		return nil, nil, err
	}
	defer h.Close()
	plan, err := study.plan(ctx, h, force)
	return plan, h, err
}

func (commands) Plan(ctx context.Context, study Study) (*bridge.Plan, error) {
	plan, _, err := planAlone(ctx, study, nil)
	if err != nil {
		return nil, err
	}
	return outline(plan), nil
}

func (commands) Expand(ctx context.Context, study Study) (string, error) {
	plan, _, err := planAlone(ctx, study, nil)
	if err != nil {
		return "", err
	}
	return plan.Expand(), nil
}

func (commands) Stages(study Study) ([]string, error) {
	f, err := study.read()
	if err != nil {
		return nil, err
	}
	parsed, err := workflow.ParseFiles([]studyfile.File{f}, study.Set)
	if err != nil {
		return nil, err
	}
	return parsed.Stages(), nil
}

func (commands) Lookup(ctx context.Context, study Study, db cache.Store) (*record.Report, error) {
	plan, h, err := planAlone(ctx, study, nil)
	if err != nil {
		return nil, err
	}
	return engine.Lookup(ctx, plan, engine.Options{Store: db, Host: h})
}

func (commands) Preview(ctx context.Context, study Study, db cache.Store, force []string, keepAll bool) (*bridge.Plan, []bridge.Forecast, error) {
	plan, h, err := planAlone(ctx, study, force)
	if err != nil {
		return nil, nil, err
	}
	forecasts, err := engine.Preview(ctx, plan, engine.Options{Store: db, Host: h, Force: force, KeepAll: keepAll})
	return outline(plan), forecasts, err
}

func (commands) CheckPlugin(ctx context.Context, subject bridge.Subject, found func(bridge.Finding)) error {
	command, err := builtinCommand()
	if err != nil {
		return err
	}
	return conformance.Check(ctx, subject, command, found)
}

func outline(plan *workflow.Plan) *bridge.Plan {
	p := &bridge.Plan{Report: engine.Blank(plan), Nodes: make([][]bridge.Node, len(plan.Cases))}
	if plan.HasFit {
		p.CheckFit = func() error {
			_, _, err := plan.Fit()
			return err
		}
	}
	p.Standing = func(i int, metrics map[string]float64) string { return plan.Cases[i].Loop.Standing(metrics) }
	for i, c := range plan.Cases {
		for _, s := range c.Stages {
			n := bridge.Node{Name: s.Name, Plugin: s.PluginName(), Inputs: map[string]string{}, Fed: map[string]string{}}
			for port, from := range s.Inputs {
				if n.Inputs[port] = from.Stage; c.Loop != nil && c.Loop.Feed[from].Stage != "" {
					n.Fed[port] = c.Loop.Feed[from].Stage
				}
			}
			p.Nodes[i] = append(p.Nodes[i], n)
		}
	}
	return p
}
