package export

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// chosenTables returns the terminal's tables of some cases, and of a loop's iterations one or all.
// The last iterations of loops make one table.
func chosenTables(r *record.Report, cases []int, iteration int) []summary.Table {
	part := *r
	part.Cases = nil
	var loops []int
	for _, i := range cases {
		if part.Cases = append(part.Cases, r.Cases[i]); r.Cases[i].Looped {
			loops = append(loops, i)
		}
	}
	tables := summary.Tables(&part, r.Show)
	if iteration == Last && loops != nil {
		tables, loops = []summary.Table{summary.Overview(&part, r.Show)}, nil
		tables[0].Notes = summary.Notes(&part)
	}
	for i := range tables {
		showSize(&tables[i], r.Labels)
		relabel(tables[i])
	}
	// Loops come first, and keep the numbers that they have in the whole study.
	for k, i := range loops {
		t := &tables[k]
		t.Heading = summary.CaseName(i, len(r.Cases), r.Cases[i].Params, r.Swept)
		if iteration > 0 {
			from, to := min(iteration-1, t.Rows()), min(iteration, t.Rows())
			for j, c := range t.Columns {
				t.Columns[j].Cells, t.Columns[j].Values = c.Cells[from:to], c.Values[from:to]
			}
		}
	}
	return tables
}

// showSize makes sure that orders are observed against a column: the size's own,
// a parameter's that equals it, or else a new one after the parameters.
func showSize(t *summary.Table, labels map[string]string) {
	size := summary.Line(t.Size)
	ordered := slices.ContainsFunc(t.Columns, func(c summary.Column) bool { return c.Kind == summary.Order })
	if !ordered || slices.ContainsFunc(t.Columns, func(c summary.Column) bool { return c.Header == size }) {
		return
	}
	// A case that has failed may have no size.
	same := func(size, parameter float64) bool { return size == parameter || math.IsNaN(size) }
	k := 0
	for ; t.Columns[k].Kind == summary.Parameter; k++ {
		if slices.EqualFunc(t.Sizes, t.Columns[k].Values, same) {
			reword(t.Legend, map[string]string{size: t.Columns[k].Header})
			return
		}
	}
	c := summary.Column{Kind: summary.Metric, Header: size, Label: summary.Line(labels[t.Size]), Values: t.Sizes}
	for _, n := range t.Sizes {
		c.Cells = append(c.Cells, summary.Value(n))
	}
	t.Columns = slices.Insert(t.Columns, k, c)
}

// relabel puts the workflow's labels in the place of metrics' names, in the heads and in the legend.
func relabel(t summary.Table) {
	quoted := map[string]string{}
	for k, c := range t.Columns {
		if c.Label != "" {
			t.Columns[k].Header, quoted[c.Header] = c.Label, "“"+c.Label+"”"
		}
	}
	reword(t.Legend, quoted)
}

// reword replaces whole words in a legend.
func reword(legend []string, with map[string]string) {
	for i, line := range legend {
		words := strings.Split(line, " ")
		for k, word := range words {
			name := strings.TrimSuffix(word, ":")
			words[k] = cmp.Or(with[name], name) + word[len(name):]
		}
		legend[i] = strings.Join(words, " ")
	}
}
