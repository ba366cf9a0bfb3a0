package cli

import (
	"io"

	"github.com/spf13/cobra"
)

func newExpand() *cobra.Command {
	var s source
	cmd := &cobra.Command{
		Use:   "expand WORKFLOW",
		Short: "Print a study merged with what it uses",
		Long: `Check a study, and print it as one workflow file: merged with the template or
file that it uses, and with --set applied. Saved beside the study, that file
has the same results, and finds them in the store.`,
		Example: `  pipeline expand study.toml
  pipeline expand study.toml --set tol=1e-8 > whole.toml`,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			text, err := engine.Expand(cmd.Context(), s.study(args[0]))
			if err == nil {
				_, err = io.WriteString(cmd.OutOrStdout(), text)
			}
			return err
		}),
	}
	s.bindWorkflow(cmd)
	return cmd
}
