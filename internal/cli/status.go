package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// runStatus is a run in what status --json prints.
type runStatus struct {
	runHead
	Host  string       `json:"host"`
	PID   int          `json:"pid"`
	Cases []caseStatus `json:"cases"`

	swept []string
	notes []string
}

type caseStatus struct {
	Params  map[string]any `json:"params"`
	Status  record.Status  `json:"status"`
	Message string         `json:"message"`
	// Iterations counts those that have results, and Metrics are of the last.
	Iterations int                `json:"iterations"`
	Metrics    map[string]float64 `json:"metrics"`
	// Stages are those that are running, or were when the run was interrupted.
	Stages []stageStatus `json:"stages"`

	looped bool
	glance string
}

type stageStatus struct {
	Stage     string  `json:"stage"`
	Iteration int     `json:"iteration"`
	Done      int64   `json:"done"`
	Total     int64   `json:"total"`
	Seconds   float64 `json:"seconds"`
	// Checkpoint is the work, in seconds, that the last checkpoint saves.
	Checkpoint *float64 `json:"checkpoint_seconds"`
}

func newStatus() *cobra.Command {
	var s source
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status [WORKFLOW]",
		Short: "Show how far a run has got",
		Long: `Show the latest run, and every other that is still going: whether it is running,
interrupted or ended, its cases, and its stages with their progress and last
checkpoint. WORKFLOW and --set narrow the choice. Only the store is read.`,
		Example: `  pipeline status
  pipeline status study.toml --json`,
		RunE: action(func(cmd *cobra.Command, args []string) error {
			return s.read(func(db cache.Store) error {
				runs, err := s.statuses(db, args)
				switch {
				case err != nil:
					return err
				case asJSON:
					return encode(cmd.OutOrStdout(), runsDocument[runStatus]{documentVersion, runs})
				}
				return columns(cmd.OutOrStdout(), func(w io.Writer) { s.writeStatuses(w, runs, args) })
			})
		}),
	}
	s.bindWorkflow(cmd)
	s.bindStore(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.Flags().Lookup("set").Usage = "consider only runs with just these `KEY=VALUE` settings"
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON document")
	return cmd
}

// statuses returns the latest of the chosen runs, and then the others that are running.
func (s *source) statuses(db cache.Store, args []string) ([]runStatus, error) {
	heads, err := record.List(db)
	if err != nil {
		return nil, err
	}
	var origins []string
	for _, name := range args {
		path, _ := filepath.Abs(name) // the file may be gone
		origins = append(origins, record.Origin(name), path)
	}
	runs := []runStatus{}
	for _, head := range slices.Backward(heads) {
		if origins != nil && !slices.Contains(origins, head.Origin) || s.sets != nil && !slices.Equal(s.sets, head.Sets) || len(runs) > 0 && head.Closed {
			continue
		}
		report, err := record.Read(db, head.ID)
		if err != nil {
			return nil, err
		}
		if len(runs) == 0 || report.State() == record.Running {
			runs = append(runs, statusOf(report, db))
		}
	}
	return runs, nil
}

func statusOf(r *record.Report, db cache.Store) runStatus {
	status := runStatus{runHead: headOf(r), Host: r.Process.Host, PID: r.Process.PID, swept: r.Swept, notes: summary.Notes(r)}
	for _, c := range r.Cases {
		status.Cases = append(status.Cases, caseStatus{c.Params, c.Status, c.Message, len(c.Iterations), c.Last().Metrics(),
			[]stageStatus{}, c.Looped, summary.Glance(c.Last(), r.Declared, r.Show)})
	}
	for _, a := range r.Activity.Stages {
		stage := stageStatus{a.Stage, a.Iteration + 1, a.Done, a.Total, a.Seconds, nil}
		// A checkpoint that cannot be read saves nothing.
		if saved, err := db.CheckpointSeconds(a.Key); err == nil {
			stage.Checkpoint, stage.Seconds = &saved, max(a.Seconds, saved)
		}
		if c := &status.Cases[a.Case]; c.Status == record.Incomplete {
			c.Stages = append(c.Stages, stage)
		}
	}
	return status
}

func (s *source) writeStatuses(w io.Writer, runs []runStatus, args []string) {
	switch {
	case len(runs) == 0 && len(args) > 0:
		fmt.Fprintln(w, summary.Line(s.storePath()+" has no run of "+runHead{Workflow: args[0], Sets: s.sets}.study()))
	case len(runs) == 0:
		fmt.Fprintln(w, summary.Line(s.storePath()), "has no runs")
	}
	for k, r := range runs {
		if k > 0 {
			fmt.Fprintln(w)
		}
		r.write(w)
		for i, c := range r.Cases {
			// The tally has the cases that have not begun.
			if c.Iterations > 0 || len(c.Stages) > 0 || c.Status != record.Incomplete {
				c.write(w, caseLine(i, len(r.Cases), c.Params, r.swept, c.Status))
			}
		}
		for _, note := range r.notes {
			fmt.Fprintln(w, note)
		}
		switch r.State {
		case record.Running:
			fmt.Fprintf(w, "process %d on %s\n", r.PID, summary.Line(r.Host))
		case record.Interrupted:
			fmt.Fprintln(w, "resume with:", summary.Line((&source{sets: r.Sets, store: s.store}).runCommand(r.Workflow)))
		}
	}
}

func (c caseStatus) write(w io.Writer, line string) {
	if c.looped {
		line += ", " + summary.Count(c.Iterations, "iteration")
	}
	if c.glance != "" {
		line += "; " + c.glance
	}
	fmt.Fprintln(w, line)
	if c.Message != "" && c.Status != record.Incomplete {
		fmt.Fprintln(w, " ", summary.Line(c.Message))
	}
	for _, s := range c.Stages {
		checkpoint := "no checkpoint"
		if s.Checkpoint != nil {
			checkpoint = fmt.Sprintf("last checkpoint at %.1f s", *s.Checkpoint)
		}
		fmt.Fprintf(w, "  %s\t%3d%%\t%.1f s\t%s\n", s.Stage, percent(s.Done, s.Total), s.Seconds, checkpoint)
	}
}
