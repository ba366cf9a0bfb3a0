package cli

import (
	"context"
	"errors"
	"fmt"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/report"
	"example.com/subdiff/pipeline"
	"example.com/subdiff/store"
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
}

func (s *server) run(ctx context.Context, q *request, a *reply) error {
	if err := s.enter(q); err != nil {
		return err
	}
	run, err := s.session.Run(ctx, q.Study, pipeline.Options{Jobs: q.Jobs})
	if run == nil {
		return err
	}
	a.Value = s.hand(run)
	if _, ofCases := errors.AsType[*pipeline.CaseError](err); ofCases {
		return verdict(records.Report(run))
	}
	return err
}

// hand returns a run of the session in the form for Python.
func (s *server) hand(run *store.Run) servedRun {
	s.db = records.Store(run)
	r := records.Report(run)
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
	from := report.Source{Report: results, Store: db}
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
