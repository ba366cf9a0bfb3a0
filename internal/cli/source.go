package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/formats/shell"
	"example.com/subdiff/pipeline"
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
func (s *source) read(work func(cache.Store) error) error {
	db, err := cache.Open(s.storePath())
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

func (s *source) study(name string) pipeline.Study { return pipeline.Study{Name: name, Set: s.sets} }

// runCommand returns the shell command that computes the named study.
func (s *source) runCommand(name string) string { return s.command("run", name) }

// command returns a shell command on the named study, with the same --set and --store.
func (s *source) command(verb, name string) string {
	words := append([]string{"pipeline", verb, name}, setFlags(s.sets)...)
	if s.store != "" {
		words = append(words, "--store", s.store)
	}
	return shell.Join(words...)
}

func setFlags(sets []string) (words []string) {
	for _, set := range sets {
		words = append(words, "--set", set)
	}
	return words
}
