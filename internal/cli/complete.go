package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/pipeline"
	"example.com/subdiff/workflows"
)

// complete says how the shell completes a flag's value.
func complete(cmd *cobra.Command, flag string, f cobra.CompletionFunc) {
	// The only errors are a flag that is missing or has a completion already.
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, f))
}

// completeName completes a command's only argument from names.
func completeName(names func() []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return starting(names(), typed), cobra.ShellCompDirectiveNoFileComp
	}
}

// completeWorkflow offers bundled studies, TOML files and folders. It lists the
// files itself, since a shell's filter by extension cannot be mixed with words.
func completeWorkflow(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	directive := cobra.ShellCompDirectiveNoFileComp
	if len(args) > 0 {
		return nil, directive
	}
	names := workflows.Names()
	dir, base := filepath.Split(typed)
	entries, _ := os.ReadDir(filepath.Clean(dir)) // an unreadable folder offers nothing
	for _, entry := range entries {
		switch name := entry.Name(); {
		case base == "" && strings.HasPrefix(name, "."):
		case entry.IsDir():
			names = append(names, dir+name+"/")
		case strings.HasSuffix(name, ".toml"):
			names = append(names, dir+name)
		}
	}
	if names = starting(names, typed); len(names) == 1 && strings.HasSuffix(names[0], "/") {
		directive |= cobra.ShellCompDirectiveNoSpace
	}
	return names, directive
}

// completeStage offers the study's stages. It reads just the TOML, so that
// pressing Tab never starts a program that the study names.
func completeStage(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	var stages []string
	if len(args) == 1 {
		stages, _ = engine.Stages(pipeline.Study{Name: args[0]}) // a broken study offers nothing
	}
	slices.Sort(stages)
	return starting(stages, typed), cobra.ShellCompDirectiveNoFileComp
}

func starting(names []string, prefix string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, prefix) })
}
