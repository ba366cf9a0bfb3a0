// Package conformance tests a plugin from outside: its protocol, its determinism
// and, for weights and steppers, its order of convergence.
//
// It writes small studies around the plugin and runs them through the engine, so
// the built-in plugins make the inputs and measure the errors.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// A session is the checking of one subject.
type session struct {
	bridge.Subject
	// external is nil for a built-in plugin.
	external *workflow.External
	plugin   sdk.Plugin
	order    float64
	builtin  []string
	host     *host.Host
	store    cache.Store
	found    func(bridge.Finding)
}

// Check hands each finding on a subject to found. Builtin is the command that
// serves the built-in plugins. A fault of the plugin is a finding. The error is
// the context's, the temporary store's, or a [*workflow.Error] about the subject's settings.
func Check(ctx context.Context, subject bridge.Subject, builtin []string, found func(bridge.Finding)) (err error) {
	s := &session{Subject: subject, builtin: builtin, host: host.New(builtin...)}
	defer s.host.Close()
	s.found = func(f bridge.Finding) {
		// What an interruption causes is not the plugin's fault.
		if ctx.Err() == nil {
			found(f)
		}
	}
	if s.external, err = declaration(ctx, subject); err != nil {
		return err
	}
	if s.order, err = wantedOrder(subject.Order); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "subdiff-check")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if s.store, err = cache.Open(filepath.Join(dir, "store.db")); err != nil {
		return err
	}
	return errors.Join(s.checkAll(ctx), s.store.Close(), ctx.Err())
}

func (s *session) report(check string, verdict bridge.Verdict, format string, args ...any) {
	s.found(bridge.Finding{Check: check, Verdict: verdict, Detail: fmt.Sprintf(format, args...)})
}

func (s *session) checkAll(ctx context.Context) error {
	if err := s.describe(ctx); err != nil {
		s.report("describe", bridge.Fail, "%v", err)
		return nil
	}
	if err := s.canShowOrder(); err != nil {
		return err
	}
	s.report("describe", bridge.Pass, "%s: %s", s.plugin.Name, signature(s.plugin))
	if port := unsupplied(s.plugin); port != nil {
		s.report("run", bridge.Skip, "no built-in plugin makes the type %q of the input %q", port.Type, port.Name)
	} else if err := s.checkRuns(ctx); err != nil {
		return err
	}
	s.checkShutdown(ctx)
	return nil
}

func (s *session) describe(ctx context.Context) (err error) {
	if s.external != nil {
		if s.plugin, err = s.host.Describe(ctx, s.external); err != nil {
			return err
		}
		return workflow.CheckDescription(s.plugin)
	}
	builtins, err := s.host.Builtins(ctx)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(builtins, func(p sdk.Plugin) bool { return p.Name == s.Name })
	if i < 0 {
		return fmt.Errorf("no built-in plugin is called %q", s.Name)
	}
	s.plugin = builtins[i]
	return nil
}

// checkRuns makes the checks that need the plugin's inputs.
func (s *session) checkRuns(ctx context.Context) error {
	plan, err := s.plan(ctx, s.standardStudy())
	if bad, ok := errors.AsType[*workflow.Error](err); ok {
		return settingsError(bad)
	} else if err != nil {
		s.report("run", bridge.Fail, "%s", plain(err.Error()))
		return nil
	}
	report, err := s.run(ctx, plan)
	if err != nil {
		return err
	}
	c := report.Cases[0]
	if c.Status != record.Done {
		s.report("run", bridge.Fail, "%s", plain(c.Message))
		return nil
	}
	s.report("run", bridge.Pass, "the outputs on standard inputs are well formed and finite")
	stages := plan.Cases[0].Stages
	stage := stages[slices.IndexFunc(stages, func(s *workflow.Stage) bool { return s.Name == subjectStage })]
	first := c.Last().Stage(subjectStage)
	if s.checkDeterminism(ctx, stage, first) {
		s.checkResuming(ctx, stage, first)
	} else {
		s.report("resume", bridge.Skip, "there is no one result to compare with")
	}
	switch {
	case s.isStepper() && s.order == 0:
		// The trials are scalar and made for the order, which need not suit every stepper.
		s.report("order", bridge.Skip, "give --order P to measure a stepper's order")
	case s.isStepper(), s.isScheme():
		return s.checkOrders(ctx)
	}
	return nil
}

func (s *session) run(ctx context.Context, plan *workflow.Plan) (*record.Report, error) {
	return engine.Run(ctx, plan, engine.Options{Store: s.store, Host: s.host, Jobs: 1, Timeout: s.Timeout})
}

// leaveWithin is longer than a run allows, so that a busy machine fails no plugin.
const leaveWithin = 1500 * time.Millisecond

func (s *session) checkShutdown(ctx context.Context) {
	// A failed stage may have cost the host its process.
	h := host.New(s.builtin...)
	var err error
	if s.external != nil {
		_, err = h.Describe(ctx, s.external)
	} else {
		_, err = h.Builtins(ctx)
	}
	if err := errors.Join(err, h.CloseWithin(leaveWithin)); err != nil {
		s.report("shutdown", bridge.Fail, "%v", err)
		return
	}
	s.report("shutdown", bridge.Pass, "it exits with code 0 when asked to")
}

func badSetting(where, message string) error {
	return &workflow.Error{Faults: []workflow.Fault{{Where: where, Message: message}}}
}
