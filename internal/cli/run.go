package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/fit"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline"
	"example.com/subdiff/store"
)

type runner struct {
	source
	options            pipeline.Options
	executor           executor
	json, dry, verbose bool
	out                string
	// fitted, if set, receives the result of a fit that precedes the run.
	fitted *fit.Result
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
	r.bindComputing(cmd)
	r.executor.bind(cmd)
	flags := cmd.Flags()
	flags.BoolVarP(&r.dry, "dry-run", "n", false, "say what would run and why, and write nothing")
	flags.StringArrayVar(&r.options.Force, "force", nil, "compute `STAGE` even if the store has its result; may be repeated")
	complete(cmd, "force", completeStage)
	flags.BoolVar(&r.options.KeepAll, "keep-all", false, "keep the outputs of every iteration of a loop")
	return cmd
}

// bindComputing gives cmd the arguments of any command that computes.
func (r *runner) bindComputing(cmd *cobra.Command) {
	r.bindWorkflow(cmd)
	r.bindStore(cmd)
	flags := cmd.Flags()
	flags.IntVarP(&r.options.Jobs, "jobs", "j", 0, "run at most `N` stages at once (default one for each core)")
	flags.BoolVar(&r.json, "json", false, "print one JSON document instead of tables")
	flags.BoolVarP(&r.verbose, "verbose", "v", false, "show what plugins print, and every iteration of a loop")
	bindOut(cmd, &r.out, "")
	flags.DurationVar(&r.options.CheckpointEvery, "checkpoint-every", 30*time.Second, "the `TIME` between a stage's checkpoints; 0 for none")
	flags.DurationVar(&r.options.Timeout, "timeout", 0, "fail a stage that runs for longer than `TIME`, unless it has its own timeout")
	for _, name := range []string{"timeout", "jobs", "checkpoint-every"} {
		complete(cmd, name, cobra.NoFileCompletions)
	}
}

// checkComputing checks those arguments.
func (r *runner) checkComputing(cmd *cobra.Command) error {
	switch {
	case r.options.Jobs < 0:
		return badInput("--jobs is %d; give 1 or more, or 0 for one for each core", r.options.Jobs)
	case r.options.CheckpointEvery < 0:
		return badInput("--checkpoint-every is %v; give a time such as 30s, or 0 for no checkpoints", r.options.CheckpointEvery)
	case r.options.Timeout < 0:
		return badInput("--timeout is %v; give a time such as 10m, or 0 for no limit", r.options.Timeout)
	case r.dry:
		return nil
	}
	return checkOut(cmd, r.out)
}

func (r *runner) run(cmd *cobra.Command, args []string) error {
	if err := cmp.Or(r.executor.check(cmd), r.checkComputing(cmd)); err != nil {
		return err
	}
	if r.dry {
		return r.preview(cmd, args[0])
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
		err = summary.Terminal{Width: terminalWidth(out), Verbose: r.verbose}.Write(out, report, report.Show)
	}
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.ErrOrStderr(), warningLines(byCase(report, func(c record.Case) []string { return c.Warnings })))
	end := verdict(report)
	if end == nil && r.out == "" && !r.json {
		fmt.Fprint(cmd.ErrOrStderr(), r.nextSteps(args[0], report))
	}
	return r.finish(cmd, report, end)
}

// finish writes the report if one is asked for, and returns the ending of the work together with any failure of that.
func (r *runner) finish(cmd *cobra.Command, report *record.Report, end error) (err error) {
	if r.out != "" {
		err = r.read(func(db cache.Store) error { return r.publish(cmd, r.out, report, db) })
	}
	if err != nil && end != nil {
		return &exitError{classify(err).code, strings.TrimSpace(end.Error() + "\n" + err.Error())}
	}
	return cmp.Or(err, end)
}

// nextSteps says how to see and export a solution that meets its tolerance. Other studies get no hint.
func (r *runner) nextSteps(name string, report *record.Report) string {
	stage, err := solutionStage(report)
	if _, solved := summary.AnswerOf(report, report.Cases[0].Last()); !solved || err != nil {
		return ""
	}
	return summary.Lines(fmt.Sprintf("\nto see it:     %s\nto export it:  %s --stage %s -o u.csv\n", r.command("report", name), r.command("export", name), typedPath(stage)))
}

// compute runs the study. The report, and not the error, tells of cases that
// end badly. No plugin is left running when it returns.
func (r *runner) compute(ctx context.Context, name string) (*record.Report, error) {
	session, err := pipeline.Open(r.storePath())
	if err != nil {
		return nil, r.studyFirst(ctx, name, err)
	}
	defer func() { _ = session.Close() }() // the run has flushed the store
	progress := newProgress(os.Stderr)
	defer progress.stop()
	extension := bridge.Extension{Planned: progress.start, Cluster: r.executor.cluster(), Search: fit.Search(r.fitted, progress.say), Last: true}
	if r.verbose {
		progress.verbose, extension.Printed = true, progress.echo
	}
	engine.Extend(session, extension)
	options := r.options
	// The flag's 0 means none.
	options.CheckpointEvery, options.Events = cmp.Or(options.CheckpointEvery, -1), progress.handle
	return reportOf(session.Run(ctx, r.study(name), options))
}

// reportOf returns a run's report, and its error unless that is only about its cases.
func reportOf(run *store.Run, err error) (*record.Report, error) {
	if run == nil {
		return nil, err
	}
	if _, ofCases := errors.AsType[*pipeline.CaseError](err); ofCases {
		err = nil
	}
	return records.Report(run), err
}

// studyFirst returns a fault of the study, which decides the exit code, or else that of the store.
func (r *runner) studyFirst(ctx context.Context, name string, ofStore error) error {
	_, err := engine.Plan(ctx, r.study(name))
	return cmp.Or(err, ofStore)
}

// verdict returns the ending of the worst case: bad input, then a failure, then
// a loop that missed its condition. It alone tells why, so that no cause is printed twice.
func verdict(report *record.Report) error {
	var bad, failed, unmet bool
	lines := byCase(report, func(c record.Case) []string {
		switch c.Status {
		case record.Done, record.Converged:
			return nil
		case record.MaxIterations, record.Stalled:
			unmet = true
			return []string{string(c.Status) + ": " + c.Message}
		}
		bad, failed = bad || c.BadInput, true
		return []string{c.Message}
	})
	switch message := strings.Join(lines, "\n"); {
	case bad:
		return &exitError{exitBadInput, message}
	case failed:
		return &exitError{exitFailed, message}
	case unmet:
		return &exitError{exitUnmet, message}
	}
	return nil
}

// byCase gathers the cases' messages. Each comes once, with the cases that have it.
func byCase(report *record.Report, messages func(record.Case) []string) (lines []string) {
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
