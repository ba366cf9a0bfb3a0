package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/store"
	"example.com/subdiff/internal/summary"
)

type runner struct {
	source
	options pipeline.Options
	json    bool
}

func newRun() *cobra.Command {
	var r runner
	cmd := &cobra.Command{
		Use:   "run WORKFLOW",
		Short: "Run a study and show its results",
		Long: `Run a study and show its results. WORKFLOW is a TOML file or a bundled study.

Only stages whose results are not in the store are computed, so the same command
resumes a run that was interrupted.`,
		Example: `  pipeline run paper/table1
  pipeline run paper/figure1 --set params.tol=1e-2 --set stages.mark.theta=0.5
  pipeline run study.toml --json > results.json`,
		RunE: action(r.run),
	}
	r.bindWorkflow(cmd)
	r.bindStore(cmd)
	flags := cmd.Flags()
	flags.IntVarP(&r.options.Jobs, "jobs", "j", 0, "run at most `N` stages at once (default one for each core)")
	flags.BoolVar(&r.json, "json", false, "print one JSON document instead of tables")
	flags.DurationVar(&r.options.CheckpointEvery, "checkpoint-every", 30*time.Second, "the `TIME` between a stage's checkpoints; 0 for none")
	complete(cmd, "jobs", cobra.NoFileCompletions)
	complete(cmd, "checkpoint-every", cobra.NoFileCompletions)
	return cmd
}

func (r *runner) run(cmd *cobra.Command, args []string) error {
	switch {
	case r.options.Jobs < 0:
		return badInput("--jobs is %d; give 1 or more, or 0 for one for each core", r.options.Jobs)
	case r.options.CheckpointEvery < 0:
		return badInput("--checkpoint-every is %v; give a time such as 30s, or 0 for no checkpoints", r.options.CheckpointEvery)
	}
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	report, show, err := r.compute(ctx, args[0])
	switch {
	case err != nil && r.json && ctx.Err() == nil && classify(err).code == exitFailed:
		return errors.Join(err, writeJSON(out, report, err))
	case err != nil:
		return err
	case r.json:
		err = writeJSON(out, report, nil)
	default:
		err = summary.Write(out, report, show)
	}
	if err != nil {
		return err
	}
	for _, line := range byCase(report, func(c pipeline.Case) []string { return c.Warnings }) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", summary.Lines(line))
	}
	return verdict(report, !r.json && term.IsTerminal(int(os.Stdout.Fd())))
}

// compute runs the study, and returns its report with the metrics that it asks
// to show. No plugin is left running when it returns.
func (r *runner) compute(ctx context.Context, name string) (report *pipeline.Report, show []string, err error) {
	plan, h, err := r.plan(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	defer h.Close()
	db, err := store.Open(r.storePath())
	if err != nil {
		return nil, nil, err
	}
	progress := watch(os.Stderr, plan)
	defer progress.stop()
	r.options.Store, r.options.Host, r.options.Events = db, h, progress.handle
	report, err = pipeline.Run(ctx, plan, r.options)
	if closeErr := db.Close(); err == nil {
		err = closeErr
	}
	return report, plan.Show, err
}

// verdict returns the ending of the worst case: bad input, then a failure, then
// a loop that missed its condition. Seen says that the user has the tables in
// view, which already explain the last.
func verdict(report *pipeline.Report, seen bool) error {
	var bad, failed, unmet bool
	lines := byCase(report, func(c pipeline.Case) []string {
		switch c.Status {
		case pipeline.Done, pipeline.Converged:
			return nil
		case pipeline.MaxIterations, pipeline.Stalled:
			if unmet = true; seen {
				return nil
			}
			return []string{string(c.Status) + ": " + c.Message}
		}
		bad, failed = bad || c.BadInput, true
		return []string{c.Message}
	})
	switch message := strings.Join(lines, "\n"); {
	case bad:
		return &ending{exitBadInput, message}
	case failed:
		return &ending{exitFailed, message}
	case unmet:
		return &ending{exitUnmet, message}
	}
	return nil
}

// byCase gathers the cases' messages. Each comes once, with the cases that have it.
func byCase(report *pipeline.Report, messages func(pipeline.Case) []string) (lines []string) {
	cases := map[string][]int{}
	for i, c := range report.Cases {
		for _, message := range messages(c) {
			if cases[message] == nil {
				lines = append(lines, message)
			}
			cases[message] = append(cases[message], i)
		}
	}
	for k, message := range lines {
		first := cases[message][0]
		name := summary.CaseName(first, len(report.Cases), report.Cases[first].Params, report.Swept)
		if more := len(cases[message]) - 1; more > 0 {
			name += " and " + summary.Count(more, "other")
		}
		if name != "" {
			lines[k] += "\n  in " + name
		}
	}
	return lines
}
