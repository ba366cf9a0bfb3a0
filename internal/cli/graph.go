package cli

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/results/diagram"
)

func newGraph() *cobra.Command {
	var s source
	var format, caseName string
	languages := map[string]func(diagram.Diagram) string{"dot": diagram.Diagram.DOT, "mermaid": diagram.Diagram.Mermaid}
	names := slices.Sorted(maps.Keys(languages))
	cmd := &cobra.Command{
		Use:   "graph WORKFLOW",
		Short: "Print a study's stages and wiring as DOT or Mermaid",
		Long: `Print a study's stages and wiring, for Graphviz or Mermaid to draw. Dashed edges
are those that a loop feeds back. No store is touched.`,
		Example: `  pipeline graph paper/figure1 | dot -Tsvg > figure1.svg
  pipeline graph study.toml --format mermaid`,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			if languages[format] == nil {
				return badInput("--format %s: unknown format; choose from %s", format, strings.Join(names, ", "))
			}
			plan, err := engine.Plan(cmd.Context(), s.study(args[0]))
			if err != nil {
				return err
			}
			cases, err := chooseCases(plan.Report, caseName)
			if err != nil {
				return err
			}
			_, err = io.WriteString(cmd.OutOrStdout(), languages[format](diagram.Of(plan.Title, plan.Nodes[cases[0]])))
			return err
		}),
	}
	s.bindWorkflow(cmd)
	cmd.Flags().StringVar(&format, "format", "dot", "the `FORMAT` to write: "+strings.Join(names, ", "))
	cmd.Flags().StringVar(&caseName, "case", "", "the `CASE`, by its number from 1 or by parameters (default the first)")
	complete(cmd, "format", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
	complete(cmd, "case", cobra.NoFileCompletions)
	return cmd
}
