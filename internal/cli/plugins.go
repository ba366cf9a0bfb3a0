package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins"
	"example.com/subdiff/plugins/sdk"
)

func newPlugins() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugins [NAME]",
		Short: "List the built-in plugins, or describe one",
		Long:  "List the built-in plugins, or show one's ports, options, [problem] keys and metrics.",
		Example: `  pipeline plugins
  pipeline plugins mesh.graded
  pipeline plugins check study.toml scheme`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeName(pluginNames),
		RunE:              action(showPlugins),
	}
	cmd.AddCommand(newCheck())
	return cmd
}

func pluginNames() (names []string) {
	for _, p := range plugins.Builtins() {
		names = append(names, p.Name)
	}
	return names
}

func showPlugins(cmd *cobra.Command, args []string) error {
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	if len(args) == 0 {
		for _, p := range plugins.Builtins() {
			fmt.Fprintf(table, "%s\t%s\n", p.Name, p.Help)
		}
		return table.Flush()
	}
	i := slices.Index(pluginNames(), args[0])
	if i < 0 {
		return badInput("no built-in plugin is called %q%s", args[0],
			cmp.Or(suggest.Hint(args[0], pluginNames()), "; 'pipeline plugins' lists them"))
	}
	p := plugins.Builtins()[i]
	fmt.Fprintf(table, "%s, version %s\n%s\n", p.Name, p.Version, p.Help)
	for _, s := range reference(p) {
		fmt.Fprintf(table, "\n%ss:\n", s.kind)
		for _, e := range s.entries {
			fmt.Fprintf(table, "  %s\t%s\n", e.name, cmp.Or(e.help, e.value))
			if e.help != "" && e.value != "" {
				fmt.Fprintf(table, "  \t(%s)\n", e.value)
			}
		}
	}
	return table.Flush()
}

// A section lists what a plugin declares of one kind.
type section struct {
	kind    string
	entries []entry
}

type entry struct{ name, value, help string }

// reference lists a plugin's declarations.
func reference(p sdk.Plugin) []section {
	return slices.DeleteFunc([]section{
		{"Input", portEntries(p.Inputs)},
		{"Output", portEntries(p.Outputs)},
		{"Option", optionEntries(p.Options)},
		{"Problem key", optionEntries(p.Problem)},
		{"Metric", metricEntries(p.Metrics)},
	}, func(s section) bool { return len(s.entries) == 0 })
}

func portEntries(ports []sdk.Port) (entries []entry) {
	for _, port := range ports {
		e := entry{name: port.Name, value: "type " + port.Type}
		if port.Recall {
			e.value += ", filled only by a fit"
		} else if port.Optional {
			e.value += ", optional"
		}
		entries = append(entries, e)
	}
	return entries
}

func optionEntries(options []sdk.Option) (entries []entry) {
	for _, o := range options {
		entries = append(entries, entry{o.Name, engine.Explain(o), o.Help})
	}
	return entries
}

func metricEntries(metrics []sdk.Metric) (entries []entry) {
	for _, m := range metrics {
		value := string(m.Role)
		if m.Norm != "" {
			value = strings.TrimSpace(fmt.Sprintf("%s in the norm %q", value, m.Norm))
		}
		entries = append(entries, entry{m.Name, value, m.Help})
	}
	return entries
}
