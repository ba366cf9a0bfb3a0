package cli

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/workflow"
	"example.com/subdiff/workflows"
)

func newStudies() *cobra.Command {
	return &cobra.Command{
		Use:   "studies [NAME]",
		Short: "List the bundled studies, or print one",
		Long:  "List the bundled studies, or print one. A printed study is a workflow file to start your own from.",
		Example: `  pipeline studies
  pipeline studies paper/figure1 > study.toml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeName(workflows.Names),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listStudies(cmd.OutOrStdout())
			}
			text, ok := workflows.Read(args[0])
			if !ok {
				return badInput("no bundled study is called %q%s", args[0], studyHint(args[0], nil))
			}
			_, err := cmd.OutOrStdout().Write(text)
			return err
		}),
	}
}

func listStudies(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, name := range workflows.Names() {
		text, _ := workflows.Read(name)
		study, err := workflow.Parse(name, text, ".", nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\n", name, study.Title)
	}
	return table.Flush()
}
