package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/workflow"
)

// The exit codes. The last two are those that a shell gives to SIGINT and SIGPIPE.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitUnmet       = 3
	exitInterrupted = 130
	exitClosedPipe  = 141
)

// An ending is an error with its exit code.
type ending struct {
	code    int
	message string
}

func (e *ending) Error() string { return e.message }

func badInput(format string, args ...any) error {
	return &ending{exitBadInput, fmt.Sprintf(format, args...)}
}

// classify gives an error of a command's work its exit code.
func classify(err error) *ending {
	if end, ok := errors.AsType[*ending](err); ok {
		return end
	}
	if _, ok := errors.AsType[*workflow.Error](err); ok {
		return &ending{exitBadInput, err.Error()}
	}
	return &ending{exitFailed, err.Error()}
}

// action makes work a command's RunE. Its errors all become endings, which
// tells them from the errors that cobra finds in the command line.
func action(work func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := work(cmd, args)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, syscall.EPIPE):
			return &ending{code: exitClosedPipe}
		}
		return classify(err)
	}
}

// endingOf says how cmd ends after err.
func endingOf(ctx context.Context, cmd *cobra.Command, err error) *ending {
	end, worked := errors.AsType[*ending](err)
	switch {
	case ctx.Err() != nil && cmd.Name() == "run":
		return &ending{exitInterrupted, "interrupted; run the same command again to resume"}
	case ctx.Err() != nil:
		return &ending{exitInterrupted, "interrupted"}
	case worked:
		return end
	}
	return &ending{exitBadInput, fmt.Sprintf("%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), cmd.CommandPath())}
}
