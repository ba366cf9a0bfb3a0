// Package cli is the command line of pipeline, a file to a command. Results go
// to standard output, and everything else to standard error.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline"
	"example.com/subdiff/store"
)

// Studies run through the public API of package pipeline. These give the rest.
var (
	engine  = bridge.Pipeline.(bridge.Engine[*pipeline.Session, pipeline.Study, pipeline.Event])
	records = bridge.Store.(bridge.Runs[*store.Run])
)

// Main runs the command that args name, and returns its exit code.
func Main(args []string) int {
	protocol.DelayCollection()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	// With SIGPIPE caught, a closed pipe is an error like any other, and deferred clean-ups run.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	root := Root()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	end := exitOf(ctx, cmd, err)
	if end.message != "" {
		fmt.Fprintln(os.Stderr, summary.Lines(end.message))
	}
	return end.code
}

// Root returns the tree of commands.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "pipeline",
		Short: "Solve time-fractional diffusion, D^β u + Au = f, with error control",
		Long: `pipeline solves time-fractional diffusion, D^β u + Au = f, with error control.

A study is a TOML file of stages. Each stage runs in a plugin, and its result is
kept in a store, so that a later run computes only what has changed.

The exit code is 0 on success, 1 after a failure in a stage or the store, 2 if
the input is refused, 3 if a loop's condition was never met, and 130 on Ctrl-C.`,
		Example: `  pipeline new rod
  pipeline run rod.toml --out report
  pipeline run rod.toml --set sweep.beta=0.2,0.6,1
  pipeline export --run last --times 0.1,T --output u.csv`,
		Version:       Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate(versionText())
	// Declared here, the flag does not take the letter v.
	root.Flags().Bool("version", false, "print the release, the build and the versions of the formats")
	root.AddCommand(newNew(), newRun(), newFit(), newStatus(), newRuns(), newExport(), newReport(), newGraph(), newValidate(), newExpand(), newCache(), newPlugins(), newStudies(), newSlurmTask(), newServe())
	return root
}
