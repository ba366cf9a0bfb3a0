package cli

import (
	"cmp"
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
	"example.com/subdiff/internal/suggest"
)

func newRuns() *cobra.Command {
	var s source
	var asJSON, text bool
	cmd := &cobra.Command{
		Use:   "runs [ID]",
		Short: "List past runs, or show what made the results of one",
		Long: `List the runs that the store has recorded, or show one with its workflow text,
--set arguments, plugin identities and timings.

ID is a run's ID, a start or an end of it that no other has, or last.`,
		Example: `  pipeline runs
  pipeline runs last
  pipeline runs last --workflow > study.toml
  pipeline export --run last --stage solve`,
		Args: func(cmd *cobra.Command, args []string) error {
			if text && len(args) == 0 {
				return errors.New("--workflow needs the ID of a run, or last")
			}
			return cobra.MaximumNArgs(1)(cmd, args)
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			out := cmd.OutOrStdout()
			return s.read(func(db cache.Store) error {
				if len(args) == 0 {
					return s.listRuns(out, db, asJSON)
				}
				report, err := s.chooseRun(db, args[0])
				switch {
				case err != nil:
				case text:
					_, err = io.WriteString(out, report.Text)
				case asJSON:
					err = encode(out, newProvenance(report))
				default:
					err = newProvenance(report).write(out)
				}
				return err
			})
		}),
	}
	s.bindStore(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	cmd.Flags().BoolVar(&text, "workflow", false, "print just the text of the run's workflow file, merged with any that it uses")
	cmd.MarkFlagsMutuallyExclusive("json", "workflow")
	return cmd
}

// chooseRun returns the record that choice names: by a start or an end of its ID, or as "last".
func (s *source) chooseRun(db cache.Store, choice string) (*record.Report, error) {
	heads, err := record.List(db)
	if err != nil {
		return nil, err
	}
	var all, matches []string
	for i, head := range heads {
		all = append(all, head.ID)
		if choice == "last" && i == len(heads)-1 || choice != "last" && (strings.HasPrefix(head.ID, choice) || strings.HasSuffix(head.ID, choice)) {
			matches = append(matches, head.ID)
		}
	}
	switch {
	case len(matches) == 0 || choice == "":
		return nil, badInput("%s has no run %q%s", s.storePath(), choice, cmp.Or(suggest.Hint(choice, all), "; 'pipeline runs' lists them"))
	case len(matches) > 1:
		return nil, badInput("%q fits %d runs, such as %s and %s; give more of the ID", choice, len(matches), matches[0], matches[1])
	}
	return record.Read(db, matches[0])
}

// runsDocument is what runs --json and status --json print.
type runsDocument[Run any] struct {
	Version int   `json:"version"`
	Runs    []Run `json:"runs"`
}

// runHead is what every document says of a run.
type runHead struct {
	ID       string       `json:"id"`
	State    record.State `json:"state"`
	Workflow string       `json:"workflow"`
	Sets     []string     `json:"sets"`
	Started  time.Time    `json:"started"`
	Seconds  float64      `json:"seconds"`
	Executed int          `json:"executed"`
	Cached   int          `json:"cached"`
	// Statuses counts the cases by their status.
	Statuses map[record.Status]int `json:"statuses"`
}

func headOf(r *record.Report) runHead {
	h := runHead{r.ID, r.State(), r.Name, append([]string{}, r.Sets...), r.Started, r.Seconds, r.Executed, r.Cached, map[record.Status]int{}}
	if h.State == record.Running {
		h.Seconds = time.Since(r.Started).Seconds()
	}
	for _, c := range r.Cases {
		h.Statuses[c.Status]++
	}
	return h
}

func (h runHead) tally() string {
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(h.Statuses)) {
		parts = append(parts, fmt.Sprint(h.Statuses[status], " ", status))
	}
	return strings.Join(parts, ", ")
}

// study names the workflow with its --set arguments.
func (h runHead) study() string {
	return summary.Line(strings.TrimPrefix((&source{sets: h.Sets}).runCommand(h.Workflow), "pipeline run "))
}

func (h runHead) write(w io.Writer) {
	fmt.Fprintf(w, "run %s of %s: %s\nstarted %s; %.1f s, %d executed, %d cached; cases: %s\n", h.ID, h.study(), h.State,
		h.Started.Local().Format(time.DateTime), h.Seconds, h.Executed, h.Cached, h.tally())
}

func (s *source) listRuns(out io.Writer, db cache.Store, asJSON bool) error {
	reports, err := record.List(db)
	if err != nil {
		return err
	}
	doc := runsDocument[runHead]{documentVersion, []runHead{}}
	for _, report := range reports {
		if !report.Closed {
			if report, err = record.Read(db, report.ID); err != nil {
				return err
			}
		}
		doc.Runs = append(doc.Runs, headOf(report))
	}
	if asJSON {
		return encode(out, doc)
	}
	return columns(out, func(w io.Writer) {
		if len(doc.Runs) == 0 {
			fmt.Fprintln(w, summary.Line(s.storePath()), "has no runs")
			return
		}
		fmt.Fprintln(w, "ID\tstate\tseconds\texecuted\tcached\tcases\tworkflow")
		for _, h := range doc.Runs {
			fmt.Fprintf(w, "%s\t%s\t%.1f\t%d\t%d\t%s\t%s\n", h.ID, h.State, h.Seconds, h.Executed, h.Cached, h.tally(), h.study())
		}
	})
}
