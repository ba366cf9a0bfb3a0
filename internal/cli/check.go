package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/suggest"
)

type checker struct {
	subject bridge.Subject
	json    bool
}

func newCheck() *cobra.Command {
	var c checker
	cmd := &cobra.Command{
		Use:   "check {WORKFLOW NAME | BUILTIN | -- COMMAND...}",
		Short: "Test a plugin's protocol, determinism and order",
		Long: `Test a plugin: that it starts and describes itself, runs on standard inputs,
gives the same bits every time, resumes from its checkpoints and shuts down.
The order of convergence is measured for weights, and with --order for a stepper.

The plugin is one that a workflow declares as [plugins.NAME], a built-in one, or
a command. It is run with your rights. The exit code is 1 if a check fails.`,
		Example: `  pipeline plugins check study.toml scheme
  pipeline plugins check weights.l1 --order 2-beta
  pipeline plugins check stepper.collocation --set degree=2 --order 3-beta
  pipeline plugins check --set theta=0.5 -- python3 marker.py`,
		RunE: action(c.run),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&c.subject.Sets, "set", nil, "give the plugin an option, as `OPTION=VALUE`, or problem.KEY=VALUE; may be repeated")
	flags.StringVar(&c.subject.Order, "order", "", "require the order `P` on a smooth solution: a number, or a formula such as 2-beta")
	flags.StringVar(&c.subject.Name, "name", "", "the `NAME` of the plugin, if COMMAND offers several")
	flags.DurationVar(&c.subject.Timeout, "timeout", time.Minute, "the `TIME` that one run of the plugin may take; 0 for no limit")
	flags.BoolVar(&c.json, "json", false, "print one JSON document instead of lines")
	for _, flag := range []string{"set", "order", "name", "timeout"} {
		complete(cmd, flag, cobra.NoFileCompletions)
	}
	return cmd
}

func (c *checker) run(cmd *cobra.Command, args []string) error {
	if err := c.choose(cmd, args); err != nil {
		return err
	}
	var findings []bridge.Finding
	var writeErr error
	out, failed := cmd.OutOrStdout(), 0
	err := engine.CheckPlugin(cmd.Context(), c.subject, func(f bridge.Finding) {
		findings = append(findings, f)
		verdict := string(f.Verdict)
		if f.Verdict == bridge.Fail {
			verdict = "FAIL"
			failed++
		}
		if !c.json {
			_, err := fmt.Fprintf(out, "%s  %-22s  %s\n", verdict, f.Check, strings.ReplaceAll(summary.Lines(f.Detail), "\n", "\n      "))
			writeErr = cmp.Or(writeErr, err)
		}
	})
	if err == nil && c.json {
		err = json.NewEncoder(out).Encode(struct {
			Version int              `json:"version"`
			Passed  bool             `json:"passed"`
			Checks  []bridge.Finding `json:"checks"`
		}{1, failed == 0, findings})
	}
	if err = cmp.Or(err, writeErr); err == nil && failed > 0 {
		return fmt.Errorf("the plugin fails %d of %s", failed, summary.Count(len(findings), "check"))
	}
	return err
}

// choose finds the plugin that the arguments mean.
func (c *checker) choose(cmd *cobra.Command, args []string) error {
	switch dash := cmd.ArgsLenAtDash(); {
	case c.subject.Timeout < 0:
		return badInput("--timeout is %v; give a time such as 1m, or 0 for no limit", c.subject.Timeout)
	case dash == 0 && len(args) > 0:
		c.subject.Command = args
	case dash >= 0 || len(args) == 0 || len(args) > 2:
		return badInput("name a plugin as WORKFLOW NAME, as a built-in's name, or as -- COMMAND...")
	case c.subject.Name != "":
		return badInput("--name goes with -- COMMAND only")
	case len(args) == 2 && args[0] == "":
		return badInput("the name of the workflow is empty")
	case len(args) == 2:
		c.subject.Workflow, c.subject.Name = args[0], args[1]
	case !slices.Contains(pluginNames(), args[0]):
		return badInput("no built-in plugin is called %q%s", args[0],
			cmp.Or(suggest.Hint(args[0], pluginNames()), "; name your own as WORKFLOW NAME, or as -- COMMAND..."))
	default:
		c.subject.Name = args[0]
	}
	return nil
}
