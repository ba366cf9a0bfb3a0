package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/fit"
	"example.com/subdiff/pipeline"
)

// The exit codes. The last two are those that a shell gives to SIGINT and SIGPIPE.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitUnmet       = 3
	exitInterrupted = 130
	exitClosedPipe  = 141
)

// An exitError is an error with its exit code.
type exitError struct {
	code    int
	message string
}

func (e *exitError) Error() string { return e.message }

func badInput(format string, args ...any) error {
	return &exitError{exitBadInput, fmt.Sprintf(format, args...)}
}

// classify gives an error of a command's work its exit code.
func classify(err error) *exitError {
	if end, ok := errors.AsType[*exitError](err); ok {
		return end
	}
	if _, ofFit := errors.AsType[fit.InputError](err); ofFit || errors.Is(err, pipeline.ErrBadInput) {
		return &exitError{exitBadInput, err.Error()}
	}
	return &exitError{exitFailed, err.Error()}
}

// action makes work a command's RunE. Its errors all become exitErrors, which
// tells them from the errors that cobra finds in the command line.
func action(work func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := work(cmd, args)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, syscall.EPIPE):
			return &exitError{code: exitClosedPipe}
		}
		return classify(err)
	}
}

// exitOf says how cmd ends after err.
func exitOf(ctx context.Context, cmd *cobra.Command, err error) *exitError {
	end, worked := errors.AsType[*exitError](err)
	switch {
	case ctx.Err() != nil && (cmd.Name() == "run" || cmd.Name() == "fit"):
		return &exitError{exitInterrupted, "interrupted; run the same command again to resume"}
	case ctx.Err() != nil:
		return &exitError{exitInterrupted, "interrupted"}
	case worked:
		return end
	}
	return &exitError{exitBadInput, fmt.Sprintf("%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), cmd.CommandPath())}
}
