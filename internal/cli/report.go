package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/report"
	"example.com/subdiff/internal/results/summary"
)

type reporter struct {
	source
	out, runID string
}

func newReport() *cobra.Command {
	var r reporter
	cmd := &cobra.Command{
		Use:   "report {WORKFLOW | --run ID}",
		Short: "Write a study's stored results as an HTML page with figures",
		Long: `Write a study's stored results as one HTML page that works offline, and its figures
as SVG, PDF and PNG files beside it. Nothing is computed: run the study first, with
the same --set and --store, or name a past run. 'pipeline run --out DIR' does both.`,
		Example: `  pipeline report paper/figure1
  pipeline report study.toml --set params.r=0.3 --out figures
  pipeline report --run last`,
		RunE: action(r.run),
	}
	r.bindWorkflow(cmd)
	r.bindStore(cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch byRun := cmd.Flags().Changed("run"); {
		case byRun && len(r.sets) > 0:
			return errors.New("--run says which results are meant; leave out --set")
		case byRun && len(args) == 0:
			return nil
		}
		return oneWorkflow(cmd, args)
	}
	bindOut(cmd, &r.out, "report")
	cmd.Flags().StringVar(&r.runID, "run", "", "the `ID` of a past run, as 'pipeline runs' lists them, or last")
	complete(cmd, "run", cobra.NoFileCompletions)
	return cmd
}

func (r *reporter) run(cmd *cobra.Command, args []string) error {
	if err := checkOut(cmd, r.out); err != nil {
		return err
	}
	return r.read(func(db cache.Store) error {
		if cmd.Flags().Changed("run") {
			results, err := r.chooseRun(db, r.runID)
			switch {
			case err != nil:
				return err
			case len(args) > 0 && results.Name != args[0] && results.Origin != record.Origin(args[0]):
				return badInput("run %s is of %s, not of %s; leave out the workflow, or choose another run", results.ID, results.Name, args[0])
			}
			r.sets = results.Sets
			return r.publish(cmd, r.out, results, db)
		}
		results, err := r.lookUp(cmd, args[0], db)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(results.Cases, func(c record.Case) bool {
			return len(c.Iterations) > 1 || len(c.Last().Metrics()) > 0 || c.Status != record.Incomplete
		}) {
			return fmt.Errorf("%s does not hold these results; compute them with\n  %s", r.storePath(), r.runCommand(args[0]))
		}
		return r.publish(cmd, r.out, results, db)
	})
}

func bindOut(cmd *cobra.Command, dir *string, usual string) {
	cmd.Flags().StringVar(dir, "out", usual, "write an HTML report and its figures to the folder `DIR`")
	complete(cmd, "out", cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs))
}

// checkOut refuses, before any work, a folder that cannot take the report.
func checkOut(cmd *cobra.Command, dir string) error {
	switch {
	case dir == "" && cmd.Flags().Changed("out"):
		return badInput("--out is empty; name a folder")
	case dir == "":
		return nil
	}
	if err := report.Check(dir); err != nil {
		return badInput("--out: %v", err)
	}
	return nil
}

// publish writes the report, and says where it is.
func (s *source) publish(cmd *cobra.Command, dir string, results *record.Report, db cache.Store) error {
	warnings, err := report.Write(cmd.Context(), dir, report.Source{Report: results, Store: db, Command: s.runCommand(results.Name)})
	switch {
	case errors.Is(err, report.ErrTaken):
		return badInput("--out: %v", err)
	case err != nil:
		return fmt.Errorf("writing the report: %w", err)
	}
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "wrote", summary.Line(filepath.Join(dir, report.Index)))
	return nil
}
