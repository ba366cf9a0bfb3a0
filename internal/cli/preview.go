package cli

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// previewDocument is what run --dry-run --json prints.
type previewDocument struct {
	Version int  `json:"version"`
	DryRun  bool `json:"dry_run"`
	// Run and Wait count the stages with those actions.
	Run   int           `json:"run"`
	Wait  int           `json:"wait"`
	Cases []previewCase `json:"cases"`
}

type previewCase struct {
	Params    map[string]any `json:"params"`
	Status    record.Status  `json:"status"`
	Iteration int            `json:"iteration"`
	Stages    []previewStage `json:"stages"`
}

type previewStage struct {
	Stage   string        `json:"stage"`
	Action  bridge.Action `json:"action"`
	Reasons []string      `json:"reasons"`
}

// preview is run --dry-run.
func (r *runner) preview(cmd *cobra.Command, name string) error {
	db, err := cache.Open(r.storePath())
	if err != nil {
		return r.studyFirst(cmd.Context(), name, err)
	}
	defer func() { _ = db.Close() }() // nothing is written
	plan, forecasts, err := engine.Preview(cmd.Context(), r.study(name), db, r.options.Force, r.options.KeepAll)
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.ErrOrStderr(), seriesLines(plan))
	doc := previewDocument{Version: documentVersion, DryRun: true}
	for _, f := range forecasts {
		c := previewCase{Params: f.Params, Status: f.Status, Iteration: f.Iteration + 1}
		for _, step := range f.Steps {
			c.Stages = append(c.Stages, previewStage{step.Stage, step.Action, append([]string{}, step.Reasons...)})
			switch step.Action {
			case bridge.Compute:
				doc.Run++
			case bridge.Await:
				doc.Wait++
			}
		}
		doc.Cases = append(doc.Cases, c)
	}
	if r.json {
		return encode(cmd.OutOrStdout(), doc)
	}
	return columns(cmd.OutOrStdout(), func(w io.Writer) { doc.write(w, plan) })
}

func (doc previewDocument) write(w io.Writer, plan *bridge.Plan) {
	if doc.Run == 0 {
		fmt.Fprintln(w, "nothing to run: the store has every result")
		return
	}
	loops := ""
	for i, c := range doc.Cases {
		if !slices.ContainsFunc(c.Stages, func(s previewStage) bool { return s.Action != bridge.Reuse }) {
			continue
		}
		heading := summary.CaseName(i, len(doc.Cases), c.Params, plan.Swept)
		if plan.Cases[i].Looped {
			heading = strings.TrimPrefix(fmt.Sprintf("%s, iteration %d", heading, c.Iteration), ", ")
			if c.Status == record.Incomplete {
				loops = "; further iterations depend on their results"
			}
		}
		if heading != "" {
			fmt.Fprintln(w, heading)
		}
		for _, s := range c.Stages {
			if s.Action != bridge.Reuse {
				fmt.Fprintf(w, "  %s\t%s\t%s\n", s.Action, s.Stage, summary.Line(strings.Join(s.Reasons, "; ")))
			}
		}
	}
	later := ""
	if doc.Wait > 0 {
		later = fmt.Sprintf(", and then up to %d more", doc.Wait)
	}
	fmt.Fprintf(w, "%s would run%s%s\n", summary.Count(doc.Run, "stage"), later, loops)
}

// columns writes text whose tabs separate aligned columns.
func columns(out io.Writer, write func(io.Writer)) error {
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	write(w)
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := text.WriteTo(out)
	return err
}
