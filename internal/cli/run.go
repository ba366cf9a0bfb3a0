package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/store"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/internal/workflow"
)

type runner struct {
	source
	options   pipeline.Options
	executor  executor
	json, dry bool
	out       string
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
  pipeline run paper/figure3 --out report
  pipeline run study.toml --executor slurm --time 2h --cpus 4
  pipeline run study.toml --json > results.json
  pipeline run study.toml --set problem.beta=0.5 --dry-run`,
		RunE: action(r.run),
	}
	r.bindWorkflow(cmd)
	r.bindStore(cmd)
	r.executor.bind(cmd)
	flags := cmd.Flags()
	flags.IntVarP(&r.options.Jobs, "jobs", "j", 0, "run at most `N` stages at once (default one for each core)")
	flags.BoolVar(&r.json, "json", false, "print one JSON document instead of tables")
	bindOut(cmd, &r.out, "")
	flags.DurationVar(&r.options.CheckpointEvery, "checkpoint-every", 30*time.Second, "the `TIME` between a stage's checkpoints; 0 for none")
	flags.BoolVarP(&r.dry, "dry-run", "n", false, "say what would run and why, and write nothing")
	flags.StringArrayVar(&r.options.Force, "force", nil, "compute `STAGE` even if the store has its result; may be repeated")
	flags.DurationVar(&r.options.Timeout, "timeout", 0, "fail a stage that runs for longer than `TIME`, unless it has its own timeout")
	complete(cmd, "force", completeStage)
	complete(cmd, "timeout", cobra.NoFileCompletions)
	flags.BoolVar(&r.options.KeepAll, "keep-all", false, "keep the outputs of every iteration of a loop")
	complete(cmd, "jobs", cobra.NoFileCompletions)
	complete(cmd, "checkpoint-every", cobra.NoFileCompletions)
	return cmd
}

func (r *runner) run(cmd *cobra.Command, args []string) error {
	if err := r.executor.check(cmd); err != nil {
		return err
	}
	switch {
	case r.options.Jobs < 0:
		return badInput("--jobs is %d; give 1 or more, or 0 for one for each core", r.options.Jobs)
	case r.options.CheckpointEvery < 0:
		return badInput("--checkpoint-every is %v; give a time such as 30s, or 0 for no checkpoints", r.options.CheckpointEvery)
	case r.options.Timeout < 0:
		return badInput("--timeout is %v; give a time such as 10m, or 0 for no limit", r.options.Timeout)
	case r.dry:
		return r.preview(cmd, args[0])
	}
	if err := checkOut(cmd, r.out); err != nil {
		return err
	}
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	report, err := r.compute(ctx, args[0])
	switch {
	case err != nil && r.json && ctx.Err() == nil && classify(err).code == exitFailed:
		return errors.Join(err, writeJSON(out, report, err))
	case err != nil:
		return err
	case r.json:
		err = writeJSON(out, report, nil)
	default:
		err = summary.Write(out, report, report.Show)
	}
	if err != nil {
		return err
	}
	for _, line := range byCase(report, func(c pipeline.Case) []string { return c.Warnings }) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", summary.Lines(line))
	}
	end := verdict(report, !r.json && term.IsTerminal(int(os.Stdout.Fd())))
	if r.out != "" {
		err = r.read(func(db *store.Store) error { return r.publish(cmd, r.out, report, db) })
	}
	if err != nil && end != nil {
		return &ending{classify(err).code, strings.TrimSpace(end.Error() + "\n" + err.Error())}
	}
	return cmp.Or(err, end)
}

// prepare plans the study, and puts its host and store in the options. The caller closes both.
func (r *runner) prepare(ctx context.Context, name string) (*workflow.Plan, error) {
	plan, h, err := r.plan(ctx, name)
	if err != nil {
		return nil, err
	}
	if err = checkForced(plan, r.options.Force); err == nil {
		r.options.Store, err = store.Open(r.storePath())
	}
	if r.options.Host = h; err != nil {
		h.Close()
		return nil, err
	}
	return plan, nil
}

func checkForced(plan *workflow.Plan, forced []string) error {
	var names []string
	for _, stage := range plan.Cases[0].Stages {
		names = append(names, stage.Name)
	}
	for _, name := range forced {
		if !slices.Contains(names, name) {
			return badInput("--force %s: no such stage%s", name, cmp.Or(suggest.Hint(name, names), "; choose from "+strings.Join(names, ", ")))
		}
	}
	return nil
}

// compute runs the study. No plugin is left running when it returns.
func (r *runner) compute(ctx context.Context, name string) (*pipeline.Report, error) {
	plan, err := r.prepare(ctx, name)
	if err != nil {
		return nil, err
	}
	defer r.options.Host.Close()
	if r.executor.name == "slurm" {
		if err := r.submit(ctx, plan); err != nil {
			return nil, errors.Join(err, r.options.Store.Close())
		}
	}
	progress := watch(os.Stderr, plan)
	defer progress.stop()
	r.options.Events = progress.handle
	report, err := pipeline.Run(ctx, plan, r.options)
	if closeErr := r.options.Store.Close(); err == nil {
		err = closeErr
	}
	return report, err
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
