package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"text/tabwriter"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/workflows"
)

func newStudies() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "studies [NAME]",
		Short: "List the bundled studies and templates, or print one",
		Long:  "List the bundled studies and templates, or print one. A printed study is a workflow file to start your own from.\nWith --save it is written to a folder, together with its meshes and other data files.",
		Example: `  pipeline studies
  pipeline studies paper/figure1 > study.toml
  pipeline studies lshape --save mine`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeName(func() []string { return append(workflows.Names(), workflows.Templates()...) }),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 && dir != "" {
				return badInput("name the study to save; 'pipeline studies' lists them")
			}
			if len(args) == 0 {
				return listStudies(cmd.OutOrStdout())
			}
			text, ok := workflows.Read(args[0])
			if !ok {
				return badInput("no bundled study is called %q%s", args[0], studyfile.Hint(args[0], nil))
			}
			if dir != "" {
				return saveStudy(cmd.OutOrStdout(), args[0], dir)
			}
			if len(workflows.Data(args[0])) > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "this study reads data files; 'pipeline studies %s --save DIR' writes them too\n", args[0])
			}
			_, err := cmd.OutOrStdout().Write(text)
			return err
		}),
	}
	cmd.Flags().StringVar(&dir, "save", "", "write the study and its data files into `DIR`")
	return cmd
}

func listStudies(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	templates := workflows.Templates()
	for _, name := range append(workflows.Names(), templates...) {
		if slices.Index(templates, name) == 0 {
			fmt.Fprint(table, "\nTemplates, for a study that starts with use = \"NAME\":\n")
		}
		text, _ := workflows.Read(name)
		var study struct{ Title string }
		if err := toml.Unmarshal(text, &study); err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\n", name, study.Title)
	}
	return table.Flush()
}

// saveStudy writes a bundled study and its data into dir, and lists the files. It overwrites nothing.
func saveStudy(w io.Writer, name, dir string) error {
	files := workflows.Data(name)
	files[path.Base(name)+".toml"], _ = workflows.Read(name)
	names := slices.Sorted(maps.Keys(files))
	for _, file := range names {
		switch held, err := os.ReadFile(filepath.Join(dir, file)); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return badInput("%v", err)
		case !bytes.Equal(held, files[file]):
			return badInput("%s exists with other contents; move it, or save to another folder", filepath.Join(dir, file))
		}
	}
	if err := studyfile.WriteAll(dir, files); err != nil {
		return err
	}
	for _, file := range names {
		fmt.Fprintln(w, filepath.Join(dir, file))
	}
	return nil
}
