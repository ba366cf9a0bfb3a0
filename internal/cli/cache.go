package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

type upkeep struct {
	source
	json       bool
	keepRuns   int
	collection cache.Collection
}

func newCache() *cobra.Command {
	var j upkeep
	cmd := j.command("cache", "Show the store's sizes; verify, clean or compact it", j.sizes)
	cmd.Long = cmd.Short + ".\n\nAll of this is safe while runs use the store."
	cmd.Example = `  pipeline cache
  pipeline cache gc --keep-runs 3 --dry-run
  pipeline cache gc --keep-runs 3 && pipeline cache compact`
	cmd.Flags().BoolVar(&j.json, "json", false, "print one JSON document instead of tables")
	gc := j.command("gc", "Remove what no recorded run, result or checkpoint needs", j.collect)
	gc.Flags().IntVar(&j.keepRuns, "keep-runs", 0, "forget all but the latest `N` runs, and the results that only they use")
	gc.Flags().BoolVar(&j.collection.Checkpoints, "checkpoints", false, "also remove the checkpoints of interrupted stages")
	gc.Flags().BoolVarP(&j.collection.DryRun, "dry-run", "n", false, "say what would be removed, and remove nothing")
	complete(gc, "keep-runs", cobra.NoFileCompletions)
	cmd.AddCommand(gc,
		j.command("verify", "Check every digest and reference in the store", j.verify),
		j.command("compact", "Shrink the store's file to what it holds", j.compact))
	return cmd
}

// command returns a command that works on the store, and prints what work writes.
func (j *upkeep) command(name, short string, work func(*cobra.Command, cache.Store, io.Writer) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions}
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		db, err := cache.Open(j.storePath())
		if err != nil {
			return err
		}
		defer context.AfterFunc(cmd.Context(), db.ShortenTimeout)()
		var text strings.Builder
		err = work(cmd, db, &text)
		_, printErr := io.WriteString(cmd.OutOrStdout(), text.String())
		return cmp.Or(err, db.Close(), printErr)
	})
	j.bindStore(cmd)
	return cmd
}

func (j *upkeep) sizes(_ *cobra.Command, db cache.Store, out io.Writer) error {
	u, err := db.Usage()
	switch {
	case err != nil:
		return err
	case j.json:
		return json.NewEncoder(out).Encode(struct {
			Version int    `json:"version"`
			Store   string `json:"store"`
			*cache.Usage
		}{1, j.storePath(), u})
	case u.File == 0:
		fmt.Fprintf(out, "%s: %v\n", j.storePath(), cache.ErrNoStore)
		return nil
	}
	fmt.Fprintf(out, "%s: %s, of which %s is data\n", j.storePath(), byteSize(u.File), byteSize(totalBytes(u.Buckets)))
	writeAmounts(out, "kind", "artifacts", u.Kinds)
	writeAmounts(out, "plugin", "results", u.Plugins)
	writeAmounts(out, "bucket", "entries", u.Buckets)
	if u.Dropped > 0 {
		fmt.Fprintf(out, "\nLoops have dropped %s of superseded iterations.\n", summary.Count(u.Dropped, "output"))
	}
	return nil
}

func (j *upkeep) verify(cmd *cobra.Command, db cache.Store, out io.Writer) error {
	entries, faults, err := db.Verify(cmd.Context())
	if err != nil {
		return err
	}
	if len(faults) == 0 {
		fmt.Fprintf(out, "%s: all %d entries are sound\n", j.storePath(), entries)
		return nil
	}
	fmt.Fprintln(out, strings.Join(faults, "\n"))
	return fmt.Errorf("%s: %s in %d entries; the next run that needs a damaged result recomputes it, "+
		"and 'pipeline cache gc' removes damaged records and what nothing needs", j.storePath(), summary.Count(len(faults), "fault"), entries)
}

func (j *upkeep) collect(cmd *cobra.Command, db cache.Store, out io.Writer) error {
	if j.keepRuns < 0 {
		return badInput("--keep-runs is %d; give 0 or more", j.keepRuns)
	}
	c := j.collection
	if cmd.Flags().Changed("keep-runs") {
		c.Before = time.Now()
		runs, err := record.List(db)
		if err != nil {
			return err
		}
		for i, r := range runs {
			if i >= len(runs)-j.keepRuns {
				c.Before = r.Started
				break
			}
			c.Runs = append(c.Runs, r.ID)
		}
	}
	removed, err := db.Collect(c)
	switch size := byteSize(totalBytes(removed)); {
	case err != nil:
		return err
	case len(removed) == 0:
		fmt.Fprintf(out, "%s: nothing to remove\n", j.storePath())
	case c.DryRun:
		fmt.Fprintf(out, "%s: would remove %s\n", j.storePath(), size)
	default:
		fmt.Fprintf(out, "%s: removed %s; runs reuse the room, and 'pipeline cache compact' gives it back\n", j.storePath(), size)
	}
	writeAmounts(out, "bucket", "entries", removed)
	return nil
}

func (j *upkeep) compact(_ *cobra.Command, db cache.Store, out io.Writer) error {
	before, after, err := db.Compact()
	if err == nil {
		fmt.Fprintf(out, "%s: %s → %s\n", j.storePath(), byteSize(before), byteSize(after))
	}
	return err
}

// explainLoss adds to an error about a lost artifact how to get it back.
func (s *source) explainLoss(err error, study string) error {
	switch {
	case errors.Is(err, cache.ErrDropped):
		return fmt.Errorf("this output has been dropped, as a loop or a fit does with those that it has superseded; compute it again and keep it with\n  %s --keep-all", s.runCommand(study))
	case cache.Lost(err):
		return fmt.Errorf("%w; compute it again with\n  %s\nand add --keep-all if it is of an earlier iteration", err, s.runCommand(study))
	}
	return err
}

// writeAmounts writes a table, the largest first, unless it is empty.
func writeAmounts(out io.Writer, title, unit string, amounts map[string]cache.Amount) {
	if len(amounts) == 0 {
		return
	}
	names, width := slices.Sorted(maps.Keys(amounts)), len(title)
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(amounts[b].Bytes, amounts[a].Bytes) })
	for _, name := range names {
		width = max(width, len(name))
	}
	const row = "%-*s  %9v  %9s\n"
	fmt.Fprintf(out, "\n"+row, width, title, unit, "size")
	for _, name := range names {
		fmt.Fprintf(out, row, width, summary.Lines(name), amounts[name].Count, byteSize(amounts[name].Bytes))
	}
}

func totalBytes(amounts map[string]cache.Amount) (total int64) {
	for _, a := range amounts {
		total += a.Bytes
	}
	return total
}

func byteSize(bytes int64) string {
	if bytes < 1000 {
		return fmt.Sprint(bytes, " B")
	}
	size, units := float64(bytes)/1000, "kMGTPE"
	for size >= 999.95 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %cB", size, units[0])
}
