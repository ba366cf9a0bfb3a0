package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/formats/shell"
	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/host"
	"example.com/subdiff/internal/store"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/internal/workflow"
	"example.com/subdiff/workflows"
)

// source holds the flags that say which study is meant, and where its results are.
type source struct {
	sets  []string
	store string
}

// bindWorkflow gives cmd its WORKFLOW argument and --set.
func (s *source) bindWorkflow(cmd *cobra.Command) {
	cmd.Args = oneWorkflow
	cmd.ValidArgsFunction = completeWorkflow
	cmd.Flags().StringArrayVar(&s.sets, "set", nil, "change a setting, as `KEY=VALUE`, such as params.r=0.3; may be repeated")
	complete(cmd, "set", cobra.FixedCompletions([]string{"params.", "problem.", "stages.", "sweep.", "loop."},
		cobra.ShellCompDirectiveNoSpace|cobra.ShellCompDirectiveNoFileComp))
}

// bindStore gives cmd --store.
func (s *source) bindStore(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.store, "store", "", "the `FILE` that keeps results (default $SUBDIFF_STORE, or .subdiff/store.db)")
}

func (s *source) storePath() string {
	return cmp.Or(s.store, os.Getenv("SUBDIFF_STORE"), filepath.Join(".subdiff", "store.db"))
}

// read lends the store to work that writes nothing.
func (s *source) read(work func(*store.Store) error) error {
	db, err := store.Open(s.storePath())
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}

func oneWorkflow(_ *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return errors.New("name a workflow: a TOML file, or a bundled study such as paper/figure1")
	case len(args) > 1:
		return fmt.Errorf("name one workflow, not %d: %q", len(args), args)
	}
	return nil
}

// plan reads and checks the named study. The caller closes the host, which
// holds the plugin processes that described it.
func (s *source) plan(ctx context.Context, name string) (*workflow.Plan, *host.Host, error) {
	data, dir, err := readWorkflow(name)
	if err != nil {
		return nil, nil, err
	}
	return s.planText(ctx, name, data, dir, isBundled(name))
}

// planText is plan for a study that has been read.
func (s *source) planText(ctx context.Context, name string, data []byte, dir string, bundled bool) (*workflow.Plan, *host.Host, error) {
	study, err := workflow.Parse(name, data, dir, s.sets)
	if err != nil {
		return nil, nil, err
	}
	if bundled {
		if study.DataDir, err = unpackData(name); err != nil {
			return nil, nil, err
		}
	}
	self, err := os.Executable()
	if err != nil {
		return nil, nil, fmt.Errorf("finding the program that serves the built-in plugins: %w", err)
	}
	h := host.New(self, host.ServeCommand)
	plan, err := study.Plan(ctx, h)
	if err != nil {
		h.Close()
		return nil, nil, err
	}
	return plan, h, nil
}

// isBundled reports whether name means a bundled study. A file of that name wins.
func isBundled(name string) bool {
	info, err := os.Stat(name)
	_, ok := workflows.Read(name)
	return ok && (err != nil || info.IsDir())
}

// readWorkflow returns the named file, or else the bundled study, and the
// folder to which its paths are relative.
func readWorkflow(name string) (data []byte, dir string, err error) {
	if isBundled(name) {
		text, _ := workflows.Read(name)
		dir, err = os.Getwd()
		return text, dir, err
	}
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		files, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*.toml")) // only for the hint
		return nil, "", badInput("%s: no such file or bundled study%s", name, studyHint(name, files))
	}
	f, err := textfile.Open(name)
	if err != nil {
		return nil, "", badInput("%v", err)
	}
	defer func() { _ = f.Close() }()
	// One byte past the limit is enough for Parse to refuse the file.
	if data, err = io.ReadAll(io.LimitReader(f, workflow.MaxBytes+1)); err != nil {
		return nil, "", badInput("%v", err)
	}
	dir, err = filepath.Abs(filepath.Dir(name))
	return data, dir, err
}

// studyHint ends the message on an unknown study with the nearest file or bundled name.
func studyHint(name string, files []string) string {
	known := slices.Concat(files, workflows.Names())
	stem := func(s string) string { return strings.TrimSuffix(path.Base(filepath.ToSlash(s)), ".toml") }
	for _, k := range known {
		if stem(k) == stem(name) {
			return fmt.Sprintf("; did you mean %q?", k)
		}
	}
	return cmp.Or(suggest.Hint(name, known), "; 'pipeline studies' lists the bundled ones")
}

// runCommand returns the shell command that computes the named study.
func (s *source) runCommand(name string) string {
	words := []string{"pipeline", "run", name}
	for _, set := range s.sets {
		words = append(words, "--set", set)
	}
	if s.store != "" {
		words = append(words, "--store", s.store)
	}
	return shell.Join(words...)
}
