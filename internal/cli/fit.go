package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/fit"
	"example.com/subdiff/internal/formats/shell"
	"example.com/subdiff/internal/results/summary"
)

type fitter struct {
	runner
	starts int
}

func newFit() *cobra.Command {
	var f fitter
	cmd := &cobra.Command{
		Use:   "fit WORKFLOW",
		Short: "Fit a study's parameters to measurements",
		Long: `Fit a study's parameters to measurements, by least squares within bounds, and give
their standard errors. The study says what to fit:

  [fit]
  parameters = { beta = [0.1, 1] }   # bounds; each starts at its value in the study
  observe = { well = "measured" }    # a probe, and the series that it should match

Every trial is kept in the store, so the same command resumes a fit that was interrupted.`,
		Example: `  pipeline fit breakthrough --out report
  pipeline fit study.toml --starts 8 --json`,
		RunE: action(f.run),
	}
	f.bindComputing(cmd)
	cmd.Flags().IntVar(&f.starts, "starts", 1, "search from `N` points: the study's own, and others spread between the bounds")
	complete(cmd, "starts", cobra.NoFileCompletions)
	return cmd
}

func (f *fitter) run(cmd *cobra.Command, args []string) error {
	if err := f.checkComputing(cmd); err != nil {
		return err
	}
	if cmd.Flags().Changed("starts") {
		f.sets = append(f.sets, fmt.Sprint("fit.starts=", f.starts))
	}
	var result fit.Result
	f.fitted = &result
	report, err := f.compute(cmd.Context(), args[0])
	if err != nil {
		return err
	}
	if f.sets = report.Sets; f.json {
		err = encode(cmd.OutOrStdout(), result)
	} else if len(result.Names) > 0 {
		err = result.Write(cmd.OutOrStdout())
		fmt.Fprintf(cmd.OutOrStdout(), "to run, export or report at these values, add %s\n", summary.Line(shell.Join(setFlags(result.Set)...)))
	}
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.ErrOrStderr(), warningLines(result.Warnings))
	return f.finish(cmd, report, fitVerdict(&result, report))
}

// lookUp returns what the store has of the named study. A fit leaves results at its start as well,
// so it warns if the study's latest run is a fit that has ended elsewhere.
func (s *source) lookUp(cmd *cobra.Command, name string, db cache.Store) (*record.Report, error) {
	report, err := engine.Lookup(cmd.Context(), s.study(name), db)
	if err != nil {
		return nil, err
	}
	// A damaged record costs only the warning.
	runs, _ := record.List(db)
	runs = slices.DeleteFunc(runs, func(r *record.Report) bool { return r.Origin != report.Origin || r.Name != report.Name })
	if len(runs) == 0 {
		return report, nil
	}
	last, err := record.Read(db, runs[len(runs)-1].ID)
	if err == nil && last.Fit != nil && slices.ContainsFunc(last.Sets, func(set string) bool { return !slices.Contains(s.sets, set) }) {
		fmt.Fprint(cmd.ErrOrStderr(), warningLines([]string{fmt.Sprintf("this is the study as it stands, not at the values of its latest fit; for those, use pipeline %s --run %s", cmd.Name(), last.ID)}))
	}
	return report, nil
}

// fitVerdict returns the ending of a fit, whose report is that of the study at its best values.
func fitVerdict(result *fit.Result, report *record.Report) error {
	code := exitUnmet
	switch ofRun := verdict(report); {
	case ofRun != nil && result.Status != record.Failed:
		return ofRun
	case ofRun != nil:
		code = classify(ofRun).code
	case result.Status == record.Converged:
		return nil
	case result.Status == record.Failed:
		code = exitFailed
	}
	return &exitError{code, result.Message}
}
