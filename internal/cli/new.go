package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/cli/scaffold"
	"example.com/subdiff/internal/formats/shell"
)

func newNew() *cobra.Command {
	kinds := []string{"study", "go", "python"}
	return &cobra.Command{
		Use:   "new [study|go|python] NAME",
		Short: "Start a study, or a plugin in Go or Python",
		Long: `Start a study, with a problem and a tolerance, in the file NAME.toml, or a working
plugin with a study that uses it in the folder NAME. No file is ever overwritten.`,
		Example: `  pipeline new relaxation
  pipeline new python myscheme
  pipeline new go myscheme`,
		Args:      cobra.RangeArgs(1, 2),
		ValidArgs: kinds,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			kind, name := "study", args[len(args)-1]
			switch {
			case len(args) == 2:
				kind = args[0]
			case slices.Contains(kinds, name):
				return badInput("give a name too, as in: pipeline new %s mine", name)
			}
			var next string
			var err error
			switch {
			case name == "":
				return badInput("the name is empty")
			case kind == "study":
				next, err = startStudy(name)
			case kind == "go":
				next, err = startGo(cmd, name)
			case kind == "python":
				next, err = startPython(cmd, name)
			default:
				return badInput("cannot start a %q; choose study, go or python", kind)
			}
			if errors.Is(err, fs.ErrExist) {
				return badInput("%v; nothing was written, so choose another name", err)
			} else if err != nil {
				return err
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), next)
			return err
		}),
	}
}

func startStudy(name string) (next string, err error) {
	if os.IsPathSeparator(name[len(name)-1]) || name == "." || name == ".." {
		name = filepath.Join(name, "study")
	}
	if !strings.EqualFold(filepath.Ext(name), ".toml") {
		name += ".toml"
	}
	return fmt.Sprintf("Wrote %s. Next:\n\n    pipeline run %s\n", name, typedPath(name)), scaffold.Study(name)
}

func startGo(cmd *cobra.Command, dir string) (next string, err error) {
	if err := scaffold.Go(dir); err != nil {
		return "", err
	}
	if _, err := exec.LookPath("go"); err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: go is not on the PATH; install it from https://go.dev/dl first")
	}
	// The first build fetches and compiles gRPC, which can outlast the time that a plugin has to start.
	return pluginSteps(dir, "plugin/main.go", "go -C plugin build -o "+os.DevNull), nil
}

func startPython(cmd *cobra.Command, dir string) (next string, err error) {
	python, found := scaffold.Interpreter(cmd.Context())
	if err := cmd.Context().Err(); err != nil {
		return "", err
	}
	if err := scaffold.Python(dir, python); err != nil || found {
		return pluginSteps(dir, "scheme.py"), err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "warning: found no Python 3.9 or later with grpcio and NumPy; install them with pip, as below, "+
		"or on Debian and Ubuntu with: apt install python3-grpcio python3-numpy")
	return pluginSteps(dir, "scheme.py", python+" -m pip install grpcio numpy"), nil
}

func pluginSteps(dir, source string, preparation ...string) string {
	steps := slices.Concat([]string{"cd " + typedPath(dir)}, preparation, []string{"pipeline run study.toml"})
	return fmt.Sprintf("Wrote a weight scheme, %s, and a study that uses it. Next:\n\n    %s\n",
		filepath.Join(dir, source), strings.Join(steps, "\n    "))
}

// typedPath returns a path as one types it in a POSIX shell.
func typedPath(name string) string {
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	return shell.Quote(name)
}
