package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
)

// A table has rows of text. A nil row stands for those left out, and one of a single cell is a heading.
type table struct {
	Heading string
	Header  []string
	Rows    [][]string
	Notes   []string
	// Plain tables have a meaning, a value and a name in each row.
	Plain bool
	// Parts has a letter for each column, by which a narrow page splits the table: l leads
	// every part, q qualifies the column before it, and c is any other. By default only the first leads.
	Parts string
}

// Width returns the room, in digits, below which a page without scripts folds the table's rows.
func (t table) Width() (need int) {
	for k, head := range t.Header {
		width := 0
		for word := range strings.FieldsSeq(head) {
			width = max(width, utf8.RuneCountInString(word))
		}
		for _, row := range t.Rows {
			if len(row) == len(t.Header) {
				width = max(width, utf8.RuneCountInString(row[k]))
			}
		}
		need += width + 1
	}
	return need
}

var smallNumber = lazy.Regexp(`\b\d[\d.]*e-\d+\b`)

// whole marks the numbers in a text that a browser would break at the minus of their exponent.
func whole(text string) template.HTML {
	return template.HTML(smallNumber().ReplaceAllString(template.HTMLEscapeString(text), `<span class="number">$0</span>`))
}

// tabulate ends the answer with a row for each case, and puts the iterations of loops among the diagnostics.
func (p *page) tabulate(tables []summary.Table, owners []int) {
	r := p.Report
	loops := slices.DeleteFunc(slices.Clone(tables), func(t summary.Table) bool { return t.Layout != summary.Loop })
	switch {
	case len(r.Cases) == 1 && len(loops) == 0:
		p.list(tables[0])
	case len(r.Cases) == 1:
		p.list(p.overview)
	case len(loops) == 0 && (p.refines(tables[0]) || tables[0].Size == ""):
		p.answer.Tables = p.merged(tables)
	default:
		p.answer.Tables = []table{p.table(p.overview)}
	}
	if c := r.Cases[0]; len(r.Cases) == 1 && len(c.Iterations) < 2 {
		return // The answer has all that one iteration can tell.
	}
	if len(loops) > maxTables {
		p.omit(fmt.Sprintf("The iterations of only the first %d cases are shown; pipeline export writes all metrics.", maxTables))
	}
	for i, t := range loops[:min(len(loops), maxTables)] {
		out, to := p.table(t), p.checks
		if out.Heading = "Iterations"; len(r.Cases) > 1 {
			out.Heading, to = "", p.part(owners[i])
		}
		// The top of the page says why a loop has ended badly.
		if !r.Cases[owners[i]].Succeeded() {
			out.Notes = out.Notes[1:]
		}
		to.Tables = append(to.Tables, out)
	}
}

// merged returns the tables as one, if they have the same columns.
func (p *page) merged(tables []summary.Table) (out []table) {
	if len(tables) > maxTables {
		p.omit(fmt.Sprintf("Only the first %d of %d tables are shown; pipeline export writes all metrics.", maxTables, len(tables)))
	}
	for _, t := range tables[:min(len(tables), maxTables)] {
		next := p.table(t)
		if t.Heading != "" {
			next.Rows = slices.Insert(next.Rows, 0, []string{strings.ReplaceAll(" "+t.Heading, " beta = ", " β = ")[1:]})
		}
		if len(out) == 0 || !slices.Equal(out[len(out)-1].Header, next.Header) {
			out = append(out, next)
			continue
		}
		last := &out[len(out)-1]
		last.Rows = append(last.Rows, next.Rows...)
		last.Notes = append(last.Notes, slices.DeleteFunc(next.Notes, func(note string) bool { return slices.Contains(last.Notes, note) })...)
	}
	return out
}

// table heads a table's columns with plain words, and explains them below it.
func (p *page) table(t summary.Table) table {
	out := table{Notes: slices.Clone(t.Notes[:min(len(t.Notes), maxMessages)])}
	var meanings []string
	legend := slices.Clone(t.Legend)
	for _, c := range t.Columns {
		switch {
		case c.Kind == summary.Parameter:
			out.Parts += "l"
		case c.Qualifies():
			out.Parts += "q"
		default:
			out.Parts += "c"
		}
		head := p.head(c)
		if c.Kind == summary.Metric && slices.ContainsFunc(t.Columns, func(o summary.Column) bool { return o.Header != c.Header && p.head(o) == head }) {
			head = spaced(c.Header)
		}
		if out.Header = append(out.Header, head); c.Kind != summary.Metric {
			continue
		}
		if head != spaced(c.Header) {
			head += " (" + c.Header + ")"
		}
		if meaning := p.meaning(c.Header); meaning != "" {
			meanings = append(meanings, head+": "+meaning)
		}
		legend = slices.DeleteFunc(legend, func(line string) bool { return strings.HasPrefix(line, c.Header+": ") })
	}
	if meanings = append(meanings, legend...); meanings != nil {
		out.Notes = append(out.Notes, strings.Join(meanings, "  ·  "))
	}
	for i := 0; i < t.Rows(); i++ {
		if i == maxRows/2 && t.Rows() > maxRows {
			i, out.Rows = t.Rows()-maxRows/2, append(out.Rows, nil)
			p.omit("Long tables lack their middle rows; pipeline export writes all metrics.")
		}
		var row []string
		for _, c := range t.Columns {
			cell := c.Cells[i]
			if c.Kind == summary.Parameter && !math.IsNaN(c.Values[i]) {
				cell = brief(p.rounded(c.Header, c.Values[i]))
			}
			row = append(row, cell)
		}
		out.Rows = append(out.Rows, row)
	}
	return out
}

// head returns the word for a column.
func (p *page) head(c summary.Column) string {
	stage, metric, _ := strings.Cut(c.Header, ".")
	switch {
	case c.Kind == summary.Parameter:
		return cmp.Or(greek[c.Header], c.Header)
	case c.Label != "" || c.Kind != summary.Metric:
		return cmp.Or(c.Label, c.Header)
	case c.Role == sdk.RoleSize:
		return strings.Replace(metric, "dofs", "unknowns", 1)
	case p.declared(c.Header).Ratio != "":
		return "error"
	case metric == "final" && slices.Contains(p.solvers, stage):
		return "result"
	}
	return spaced(c.Header)
}

// spaced writes stage.metric as two words, which can stand on two lines.
func spaced(metric string) string { return strings.Replace(metric, ".", " ", 1) }
