package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/fit"
	"example.com/subdiff/internal/results/report"
	"example.com/subdiff/pipeline"
)

// servedRun is what run --json prints, with what Python needs to ask for more.
type servedRun struct {
	document
	ID    string   `json:"id"`
	Swept []string `json:"swept"`
	// Cautions are the warnings of the run and its cases, as the command prints them.
	Cautions []string `json:"cautions"`
	// Curves has those of each case, by name.
	Curves []map[string]storedCurve `json:"curves"`
	Fit    *fit.Result              `json:"fit,omitempty"`
}

func (s *server) run(ctx context.Context, q *request, a *reply) error {
	r, err := s.compute(ctx, q, nil)
	if r == nil {
		return err
	}
	a.Value = serveRun(r)
	return cmp.Or(err, verdict(r))
}

func (s *server) fit(ctx context.Context, q *request, a *reply) error {
	var found fit.Result
	r, err := s.compute(ctx, q, fit.Search(&found, func(string) {}))
	if r == nil {
		return err
	}
	served := serveRun(r)
	served.Fit = &found
	a.Value = served
	return cmp.Or(err, fitVerdict(&found, r))
}

// compute runs a request's study. The report, and not the error, tells of cases that end badly.
func (s *server) compute(ctx context.Context, q *request, search bridge.Search) (*record.Report, error) {
	if err := s.enter(q); err != nil {
		return nil, err
	}
	engine.Extend(s.session, bridge.Extension{Linger: true, Search: search})
	run, err := s.session.Run(ctx, q.Study, pipeline.Options{Jobs: q.Jobs})
	if run != nil {
		s.db = records.Store(run)
	}
	return reportOf(run, err)
}

func serveRun(r *record.Report) servedRun {
	served := servedRun{document: runDocument(r, nil), ID: r.ID, Swept: r.Swept}
	served.Cautions = append(byCase(r, func(c record.Case) []string { return c.Warnings }), r.Warnings...)
	for _, c := range r.Cases {
		served.Curves = append(served.Curves, curvesOf(r, c))
	}
	return served
}

// report writes a run's report to a folder, or else replies with its page. The value has the warnings.
func (s *server) report(ctx context.Context, q *request, a *reply) error {
	db, err := s.store(q.Store)
	if err != nil {
		return err
	}
	results, err := record.Read(db, q.Run)
	if err != nil {
		return err
	}
	from := report.Source{Report: results, Store: db, Command: "a call from Python"}
	if q.Study.Text == "" {
		from.Command = (&source{sets: results.Sets}).runCommand(results.Name)
	}
	if q.Out == "" {
		a.data, a.Value, err = report.Page(ctx, from)
	} else {
		a.Value, err = report.Write(ctx, q.Out, from)
	}
	switch {
	case errors.Is(err, report.ErrTaken):
		return badInput("%v", err)
	case err != nil:
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}
