// Package summary writes a run's report for people: a convergence table for a
// sweep over a size, a row per iteration for a loop, and a list for a single
// case. What a metric means comes from its declared role and norm alone.
package summary

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/plugins/sdk"
)

// A page is a summary in the making.
type page struct {
	bytes.Buffer
	report *pipeline.Report
	show   []string
	legend []string
}

// Write writes the report's tables and a closing line. Show names the metrics
// to tabulate, as stage.metric; if it is empty they are chosen by their roles.
func Write(w io.Writer, r *pipeline.Report, show []string) error {
	p := &page{report: r, show: show}
	if r.Title != "" {
		fmt.Fprintln(p, Line(r.Title))
	}
	var plain []pipeline.Case
	for i, c := range r.Cases {
		if c.Looped {
			p.loop(i, c)
		} else {
			plain = append(plain, c)
		}
	}
	switch {
	case len(plain) == 1:
		p.paragraph(Label(plain[0].Params, r.Swept))
		p.writeList(&table{rows: []pipeline.Iteration{plain[0].Last()}})
		p.unfinished(plain)
	case len(plain) > 1:
		p.sweep(plain)
	}
	p.paragraph(strings.Join(p.legend, "\n"))
	fmt.Fprintf(p, "%s executed, %d cached, %.1f s\n", Count(r.Executed, "stage"), r.Cached, r.Seconds)
	_, err := p.WriteTo(w)
	return err
}

// paragraph leaves a blank line, and writes the heading if there is one.
func (p *page) paragraph(heading string) {
	if p.Len() > 0 && !bytes.HasSuffix(p.Bytes(), []byte("\n\n")) {
		fmt.Fprintln(p)
	}
	if heading != "" {
		fmt.Fprintln(p, heading)
	}
}

// explain adds a line to the legend, once.
func (p *page) explain(line string) {
	if line = Line(line); !slices.Contains(p.legend, line) {
		p.legend = append(p.legend, line)
	}
}

// CaseName names the case with index i as "case 2 (N = 20)", or "" if it is the only one.
func CaseName(i, cases int, params map[string]any, swept []string) string {
	if cases == 1 {
		return ""
	}
	return strings.TrimSuffix(fmt.Sprintf("case %d (%s)", i+1, Label(params, swept)), " ()")
}

func (p *page) loop(index int, c pipeline.Case) {
	p.paragraph(CaseName(index, len(p.report.Cases), c.Params, p.report.Swept))
	t := &table{header: []string{"iteration"}}
	for i, it := range c.Iterations {
		t.add(it, strconv.Itoa(i+1))
	}
	p.writeRows(t)
	switch {
	case c.Status == pipeline.Failed:
		// The cause goes to standard error.
		fmt.Fprintf(p, "failed in iteration %d\n", max(1, len(c.Iterations)))
	case c.Message != "":
		fmt.Fprintf(p, "%s: %s\n", c.Status, Lines(c.Message))
	default:
		fmt.Fprintf(p, "%s after %s\n", c.Status, Count(len(c.Iterations), "iteration"))
	}
}

// unfinished names the cases whose rows have gaps.
func (p *page) unfinished(cases []pipeline.Case) {
	for _, c := range cases {
		if c.Status != pipeline.Done {
			fmt.Fprintln(p, strings.TrimSuffix(string(c.Status)+": "+Label(c.Params, p.report.Swept), ": "))
		}
	}
}

// sweep writes convergence tables along the fastest parameter that changes a
// size. If none does, it writes one table with a column for each parameter.
func (p *page) sweep(cases []pipeline.Case) {
	swept := p.report.Swept
	for k, axis := range slices.Backward(swept) {
		others := slices.Delete(slices.Clone(swept), k, k+1)
		panels := groups(cases, others)
		tables, converges := make([]*table, len(panels)), false
		for i, panel := range panels {
			tables[i] = byParams(panel, []string{axis})
			tables[i].size = p.varyingSize(tables[i])
			converges = converges || tables[i].size != ""
		}
		if !converges {
			continue
		}
		for i, panel := range panels {
			p.paragraph(Label(panel[0].Params, others))
			p.writeRows(tables[i])
			p.unfinished(panel)
		}
		return
	}
	p.paragraph("")
	t := byParams(cases, swept)
	p.writeRows(t)
	p.unfinished(cases)
}

// groups gathers the cases that agree in the named parameters, in order of appearance.
func groups(cases []pipeline.Case, names []string) (panels [][]pipeline.Case) {
	index := map[string]int{}
	for _, c := range cases {
		label := Label(c.Params, names)
		i, ok := index[label]
		if !ok {
			i, index[label], panels = len(panels), len(panels), append(panels, nil)
		}
		panels[i] = append(panels[i], c)
	}
	return panels
}

func byParams(cases []pipeline.Case, names []string) *table {
	t := &table{header: names}
	for _, c := range cases {
		lead := make([]string, len(names))
		for k, name := range names {
			lead[k] = Value(c.Params[name])
		}
		t.add(c.Last(), lead...)
	}
	return t
}

// varyingSize names the size that differs between rows, or "". Of several it
// takes the last stage's, so steps in time before unknowns in space.
func (p *page) varyingSize(t *table) string {
	for _, c := range slices.Backward(withRole(columnsOf(p.report, t.rows), sdk.RoleSize)) {
		if len(slices.Compact(slices.DeleteFunc(t.series(c.name), math.IsNaN))) > 1 {
			return c.name
		}
	}
	return ""
}

// Glance writes an iteration's main metrics on one line.
func Glance(it pipeline.Iteration, declared map[string][]sdk.Metric, show []string) string {
	p := &page{report: &pipeline.Report{Declared: declared}, show: show}
	t := &table{header: []string{"iteration"}, rows: []pipeline.Iteration{it}}
	columns, _ := p.columns(t)
	metrics, parts := it.Metrics(), []string{}
	for _, c := range columns {
		parts = append(parts, c.name+" "+c.format(metrics[c.name]))
	}
	return Line(strings.Join(parts, ", "))
}
