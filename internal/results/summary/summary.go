// Package summary writes a run's report for people: a convergence table for a
// sweep over a size, a row per iteration for a loop, and a list for a single
// case. What a metric means comes from its declared role and norm alone.
package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

// A page is a summary in the making.
type page struct {
	report *record.Report
	show   []string
	// terse leaves out why a loop ended badly.
	terse bool
}

// Tables returns the report's tables: one for each loop, then those of the other
// cases. Show names the metrics to tabulate, as stage.metric; if it is empty they
// are chosen by their roles.
func Tables(r *record.Report, show []string) []Table {
	return (&page{report: r, show: show}).tables()
}

func (p *page) tables() (tables []Table) {
	r := p.report
	var plain []record.Case
	for i, c := range r.Cases {
		if c.Looped {
			tables = append(tables, p.loop(i, c))
		} else {
			plain = append(plain, c)
		}
	}
	switch {
	case len(plain) == 1:
		t := &table{rows: []record.Iteration{plain[0].Last()}}
		tables = append(tables, p.fill(t, Single, Label(plain[0].Params, r.Swept), p.unfinished(plain)...))
	case len(plain) > 1:
		tables = append(tables, p.sweep(plain)...)
	}
	return tables
}

// CaseName names the case with index i as "case 2 (N = 20)", or "" if it is the only one.
func CaseName(i, cases int, params map[string]any, swept []string) string {
	if cases == 1 {
		return ""
	}
	return strings.TrimSuffix(fmt.Sprintf("case %d (%s)", i+1, Label(params, swept)), " ()")
}

func (p *page) loop(index int, c record.Case) Table {
	t := &table{header: []string{"iteration"}}
	for i, it := range c.Iterations {
		t.add(it, float64(i+1))
	}
	note := fmt.Sprintf("%s after %s", c.Status, Count(len(c.Iterations), "iteration"))
	switch {
	case c.Status == record.Failed:
		// The cause goes to standard error.
		note = fmt.Sprintf("failed in iteration %d", max(1, len(c.Iterations)))
	case c.Message != "" && !p.terse:
		note = fmt.Sprintf("%s: %s", c.Status, Lines(c.Message))
	}
	return p.fill(t, Loop, CaseName(index, len(p.report.Cases), c.Params, p.report.Swept), note)
}

// unfinished names the cases whose rows have gaps.
func (p *page) unfinished(cases []record.Case) (notes []string) {
	for _, c := range cases {
		if c.Status != record.Done {
			notes = append(notes, strings.TrimSuffix(string(c.Status)+": "+Label(c.Params, p.report.Swept), ": "))
		}
	}
	return notes
}

// sweep returns convergence tables along the fastest parameter that changes a
// size. If none does, it returns one table with a column for each parameter.
func (p *page) sweep(cases []record.Case) []Table {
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
		filled := make([]Table, len(panels))
		for i, panel := range panels {
			filled[i] = p.fill(tables[i], Sweep, Label(panel[0].Params, others), p.unfinished(panel)...)
		}
		return filled
	}
	return []Table{p.fill(byParams(cases, swept), Sweep, "", p.unfinished(cases)...)}
}

// groups gathers the cases that agree in the named parameters, in order of appearance.
func groups(cases []record.Case, names []string) (panels [][]record.Case) {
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

func byParams(cases []record.Case, names []string) *table {
	t := &table{header: names}
	for _, c := range cases {
		lead := make([]any, len(names))
		for k, name := range names {
			lead[k] = c.Params[name]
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
func Glance(it record.Iteration, declared map[string][]sdk.Metric, show []string) string {
	p := &page{report: &record.Report{Declared: declared}, show: show}
	t := &table{header: []string{"iteration"}, rows: []record.Iteration{it}}
	columns, _ := p.columns(t)
	metrics, kinds, parts := it.Metrics(), Kinds(it, declared), []string{}
	for _, c := range columns {
		parts = append(parts, strings.TrimSuffix(c.name+" "+c.format(metrics[c.name])+" ("+kinds[c.name]+")", " ()"))
	}
	return Line(strings.Join(parts, ", "))
}

// Sizes writes an iteration's sizes on one line.
func Sizes(r *record.Report, it record.Iteration) string {
	var parts []string
	for _, c := range withRole(columnsOf(r, []record.Iteration{it}), sdk.RoleSize) {
		parts = append(parts, c.name+" "+c.format(it.Metrics()[c.name]))
	}
	return Line(strings.Join(parts, ", "))
}
