package cli

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/workflow"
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
	Params    map[string]any  `json:"params"`
	Status    pipeline.Status `json:"status"`
	Iteration int             `json:"iteration"`
	Stages    []previewStage  `json:"stages"`
}

type previewStage struct {
	Stage   string          `json:"stage"`
	Action  pipeline.Action `json:"action"`
	Reasons []string        `json:"reasons"`
}

// preview is run --dry-run.
func (r *runner) preview(cmd *cobra.Command, name string) error {
	plan, err := r.prepare(cmd.Context(), name)
	if err != nil {
		return err
	}
	r.options.Host.Close()
	defer func() { _ = r.options.Store.Close() }() // nothing is written
	forecasts, err := pipeline.Preview(cmd.Context(), plan, r.options)
	if err != nil {
		return err
	}
	doc := previewDocument{Version: documentVersion, DryRun: true}
	for _, f := range forecasts {
		c := previewCase{Params: f.Params, Status: f.Status, Iteration: f.Iteration + 1}
		for _, step := range f.Steps {
			c.Stages = append(c.Stages, previewStage{step.Stage, step.Action, append([]string{}, step.Reasons...)})
			switch step.Action {
			case pipeline.Compute:
				doc.Run++
			case pipeline.Await:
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

func (doc previewDocument) write(w io.Writer, plan *workflow.Plan) {
	if doc.Run == 0 {
		fmt.Fprintln(w, "nothing to run: the store has every result")
		return
	}
	loops := ""
	for i, c := range doc.Cases {
		if !slices.ContainsFunc(c.Stages, func(s previewStage) bool { return s.Action != pipeline.Reuse }) {
			continue
		}
		heading := summary.CaseName(i, len(doc.Cases), c.Params, plan.Swept)
		if plan.Cases[i].Loop != nil {
			heading = strings.TrimPrefix(fmt.Sprintf("%s, iteration %d", heading, c.Iteration), ", ")
			if c.Status == pipeline.Incomplete {
				loops = "; further iterations depend on their results"
			}
		}
		if heading != "" {
			fmt.Fprintln(w, heading)
		}
		for _, s := range c.Stages {
			if s.Action != pipeline.Reuse {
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
