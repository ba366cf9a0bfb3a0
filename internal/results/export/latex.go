package export

import (
	"bufio"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/subdiff/internal/results/summary"
)

const (
	// maxLaTeXRows is the most rows of a stage's output that are set as a table.
	maxLaTeXRows = 2000
	// floatLines and floatWidth, in points, are what fits a page of the article class in \small.
	floatLines = 40
	floatWidth = 345
	// LaTeX holds back only so many floats, so a page is forced after this many.
	floatQueue = 16
)

// latex writes table environments, for \input in a document that loads booktabs.
func (r *Result) latex(w *bufio.Writer) error {
	tables := r.tables
	if r.rows != nil {
		t, err := r.rows.table()
		if err != nil {
			return err
		}
		tables = []summary.Table{t}
	} else if r.parts != nil {
		var err error
		if tables, err = r.partTables(); err != nil {
			return err
		}
	}
	fmt.Fprintln(w, `% Needs \usepackage{booktabs}.`)
	floats := 0
	for _, panels := range stack(tables) {
		caption := caption(r.Title, panels)
		for _, columns := range blocks(panels) {
			for _, body := range pages(panels, columns) {
				if floats++; floats%floatQueue == 0 {
					fmt.Fprintln(w, `\clearpage`)
				}
				writeFloat(w, caption, panels[0], columns, body)
				caption = "Continued."
			}
		}
	}
	return nil
}

// table returns the rows with ten digits, at which origin and offset add nothing to t.
func (r *rows) table() (summary.Table, error) {
	t := summary.Table{Layout: summary.Sweep, Columns: make([]summary.Column, len(r.header))}
	for k, name := range r.header {
		t.Columns[k].Header = name
	}
	err := r.each(func(row []float64) error {
		for k, x := range row {
			c := &t.Columns[k]
			c.Cells, c.Values = append(c.Cells, string(appendDecimal(nil, x, 10))), append(c.Values, x)
		}
		return nil
	})
	t.Columns = slices.DeleteFunc(t.Columns, func(c summary.Column) bool { return slices.Contains(timeHeader[1:], c.Header) })
	return t, err
}

// stack gathers the neighbouring panels of a sweep that can share a header. It
// turns a single case into a list, with a row for each metric.
func stack(tables []summary.Table) (stacks [][]summary.Table) {
	sameHeader := func(a, b summary.Column) bool { return a.Header == b.Header }
	for _, t := range tables {
		if t.Layout == summary.Single {
			names, values := summary.Column{Header: "metric"}, summary.Column{Header: "value", Kind: summary.Metric}
			for _, c := range t.Columns {
				names.Cells, names.Values = append(names.Cells, c.Header), append(names.Values, math.NaN())
				values.Cells, values.Values = append(values.Cells, c.Cells[0]), append(values.Values, c.Values[0])
			}
			t.Columns = []summary.Column{names, values}
		}
		if last := len(stacks) - 1; last >= 0 && t.Layout == summary.Sweep && slices.EqualFunc(stacks[last][0].Columns, t.Columns, sameHeader) {
			stacks[last] = append(stacks[last], t)
		} else if len(t.Columns) > 0 {
			stacks = append(stacks, []summary.Table{t})
		}
	}
	return stacks
}

// caption has the title, what singles out a lone table, the notes and the legend.
func caption(title string, panels []summary.Table) string {
	var sentences []string
	add := func(tex string) {
		if tex = strings.TrimSpace(tex); tex != "" && !strings.ContainsAny(tex[len(tex)-1:], ".?!") {
			sentences = append(sentences, tex+".")
		} else if tex != "" {
			sentences = append(sentences, tex)
		}
	}
	capital := func(s string) string { return strings.ToUpper(s[:1]) + s[1:] }
	add(texText(title))
	if heading := panels[0].Heading; len(panels) == 1 && heading != "" {
		add(texLabel(regexp.MustCompile(`^case \d`).ReplaceAllStringFunc(heading, capital)))
	}
	for _, t := range panels {
		for _, note := range t.Notes {
			add(texLabel(capital(note)))
		}
	}
	explained := map[string]bool{}
	for _, line := range summary.Legend(panels) {
		term, meaning, _ := strings.Cut(line, ": ")
		if explained[term] {
			line = "likewise " + meaning
		}
		// A metric's name keeps its spelling.
		if explained[term] = true; !strings.Contains(strings.TrimSuffix(term, "."), ".") && line[0] < utf8.RuneSelf {
			line = capital(line)
		}
		add(texText(line))
	}
	if sentences == nil {
		return "Results."
	}
	return strings.Join(sentences, " ")
}

// blocks divides the columns among tables that fit the page. Each repeats the
// parameters, and a metric stays with its order, and an error with its estimate.
func blocks(panels []summary.Table) (all [][]int) {
	columns := panels[0].Columns
	widths := make([]float64, len(columns))
	for _, t := range panels {
		for k, c := range t.Columns {
			// A character takes about 4.6 pt, × 10 as much as two more, and the gap 8 pt.
			characters := 0.95 * float64(utf8.RuneCountInString(c.Header))
			for _, cell := range c.Cells {
				characters = max(characters, float64(utf8.RuneCountInString(cell)+2*len(exponent().FindAllString(cell, 1))))
			}
			widths[k] = max(widths[k], 4.6*characters+8)
		}
	}
	lead := 0
	for lead < len(columns) && columns[lead].Kind == summary.Parameter {
		lead++
	}
	// compared reports whether the metric in column k has an effectivity after it.
	compared := func(k int) bool {
		next := slices.IndexFunc(columns[k+1:], func(c summary.Column) bool { return c.Kind != summary.Order && c.Kind != summary.Word })
		return next >= 0 && columns[k+1+next].Kind == summary.Effectivity
	}
	all = [][]int{indices(lead)}
	for k := lead; k < len(columns); {
		group := []int{k}
		for k++; k < len(columns) && (columns[k].Kind != summary.Metric || len(group) <= 2 && compared(k)); k++ {
			group = append(group, k)
		}
		width := -8.0
		for _, j := range slices.Concat(all[len(all)-1], group) {
			width += widths[j]
		}
		if width > floatWidth && len(all[len(all)-1]) > lead {
			all = append(all, indices(lead))
		}
		all[len(all)-1] = append(all[len(all)-1], group...)
	}
	return all
}

// pages returns the lines below the header, for floats that each fit a page.
func pages(panels []summary.Table, columns []int) [][]string {
	all := [][]string{nil}
	for _, t := range panels {
		lines := make([]string, t.Rows())
		for i := range lines {
			var cells []string
			for _, k := range columns {
				cells = append(cells, texCell(t.Columns[k], i))
			}
			lines[i] = strings.Join(cells, " & ") + ` \\`
		}
		head := []string{`\midrule`}
		if len(panels) > 1 {
			head = append(head, fmt.Sprintf(`\multicolumn{%d}{@{}l}{%s} \\`, len(columns), texLabel(t.Heading)))
		}
		for part := range slices.Chunk(lines, floatLines-len(head)) {
			if len(all[len(all)-1])+len(head)+len(part) > floatLines {
				all = append(all, nil)
			}
			all[len(all)-1] = slices.Concat(all[len(all)-1], head, part)
		}
	}
	return all
}

func writeFloat(w *bufio.Writer, caption string, t summary.Table, columns []int, body []string) {
	align, header := "", []string{}
	for _, k := range columns {
		c := t.Columns[k]
		if c.Kind == summary.Parameter && slices.ContainsFunc(c.Values, math.IsNaN) {
			align += "l"
		} else {
			align += "r"
		}
		header = append(header, texName(c.Header))
	}
	fmt.Fprintf(w, `\begin{table}[htbp]
\centering
\caption{%s}
\smallskip\small\setlength{\tabcolsep}{4pt}
\begin{tabular}{@{}%s@{}}
\toprule
%s \\
%s
\bottomrule
\end{tabular}
\end{table}
`, caption, align, strings.Join(header, " & "), strings.Join(body, "\n"))
}
