package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/results/summary"
)

func newValidate() *cobra.Command {
	var s source
	cmd := &cobra.Command{
		Use:   "validate WORKFLOW",
		Short: "Check a study without running it",
		Long: `Check a study without running it: its keys, options, formulas and wiring, in
every case. These are the checks that run and fit make before any work. No store is touched.`,
		Example: `  pipeline validate study.toml
  pipeline validate study.toml --set problem.beta=0.3`,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			plan, err := engine.Plan(cmd.Context(), s.study(args[0]))
			// A sweep may be meant for run alone.
			if err == nil && plan.CheckFit != nil && len(plan.Cases) == 1 {
				err = plan.CheckFit()
			}
			if err != nil {
				return err
			}
			fmt.Fprint(cmd.ErrOrStderr(), warningLines(plan.Warnings))
			loop := ""
			if plan.Cases[0].Looped {
				loop = ", with a loop"
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s of %s%s\n%s", summary.Line(plan.Name),
				summary.Count(len(plan.Cases), "case"), summary.Count(len(plan.Nodes[0]), "stage"), loop, seriesLines(plan))
			return err
		}),
	}
	s.bindWorkflow(cmd)
	return cmd
}

func warningLines(warnings []string) string {
	var lines strings.Builder
	for _, warning := range warnings {
		fmt.Fprintln(&lines, "warning:", summary.Lines(warning))
	}
	return lines.String()
}

// seriesLines says which columns each measured series has taken.
func seriesLines(plan *bridge.Plan) string {
	var lines strings.Builder
	for _, account := range plan.Series {
		fmt.Fprintln(&lines, "series", summary.Line(account))
	}
	return lines.String()
}
