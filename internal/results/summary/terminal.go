package summary

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/subdiff/internal/bridge/record"
)

// Terminal says how a report is written as text.
type Terminal struct {
	// Width is the room for a table's lines, or 0 if there is no limit.
	Width int
	// Verbose shows every iteration of every loop, with all its columns.
	Verbose bool
}

// Write writes a report's [Tables], or for a sweep of loops their [Overview]; the answer of a single
// case; its [Notes]; and a closing line. Why a case ended badly is left to the caller.
func (term Terminal) Write(w io.Writer, r *record.Report, show []string) error {
	var paragraphs []string
	add := func(lines ...string) {
		if lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" }); len(lines) > 0 {
			paragraphs = append(paragraphs, strings.Join(lines, "\n"))
		}
	}
	add(Line(r.Title))
	var tables []Table
	loops := len(r.Cases) > 1 && r.Cases[0].Looped
	if term.Verbose || !loops {
		tables = (&page{report: r, show: show, terse: true}).tables()
	}
	if loops {
		tables = append(tables, Overview(r, show))
	}
	answered := len(r.Cases) == 1 && r.Cases[0].Status != record.Failed
	if answered {
		_, answered = AnswerOf(r, r.Cases[0].Last())
	}
	var readings [][]Column
	for _, t := range tables {
		if answered && t.Layout == Loop && !term.Verbose {
			t, _ = t.withoutReadings(r)
			_, readings = Overview(r, show).withoutReadings(r)
		}
		var body []string
		switch {
		case t.Layout == Single:
			body = t.listed()
		case t.Layout != Loop || len(t.Columns) > 1: // else it has only the numbers of the iterations
			body = []string{term.blocks(r, t)}
		}
		add(slices.Concat([]string{t.Heading}, body, t.Notes)...)
	}
	if answered {
		add(answerLines(r, r.Cases[0].Last())...)
	}
	for _, columns := range readings {
		add(Table{Columns: columns}.listed()...)
	}
	add(append(append(Legend(tables), Notes(r)...), fmt.Sprintf("%s executed, %d cached, %.1f s", Count(r.Executed, "stage"), r.Cached, r.Seconds))...)
	_, err := fmt.Fprintln(w, strings.Join(paragraphs, "\n\n"))
	return err
}

func answerLines(r *record.Report, it record.Iteration) (lines []string) {
	a, _ := AnswerOf(r, it)
	if metric, meaning := result(r, it); metric != "" {
		lines = append(lines, fmt.Sprintf("result  %s, %s", column{}.format(it.Metrics()[metric]), meaning))
	}
	verdict := ""
	if a.Error > a.Allowed {
		verdict = ": the tolerance is not met"
	}
	return append(lines, "error   "+a.Against()+verdict, "        This is "+a.Covers+".")
}

// withoutReadings takes from a table the columns of each stage that only reads the solution, as a
// probe does, and is shown in full: it has three metrics or more, and none of them has a role.
func (t Table) withoutReadings(r *record.Report) (rest Table, readings [][]Column) {
	rest = t
	var stages []record.Stage
	for _, c := range r.Cases {
		if last := c.Last().Stages; len(last) > len(stages) {
			stages = last
		}
	}
	for _, s := range stages {
		own := func(c Column) bool {
			return c.Kind == Metric && c.Role == "" && strings.HasPrefix(c.Header, s.Name+".")
		}
		columns := slices.DeleteFunc(slices.Clone(t.Columns), func(c Column) bool { return !own(c) })
		if len(columns) > 2 && len(columns) == len(r.Declared[s.Plugin]) {
			rest.Columns, readings = slices.DeleteFunc(slices.Clone(rest.Columns), own), append(readings, columns)
		}
	}
	return rest, readings
}

// blocks writes a table in parts that fit the width, each with the parameters in front. Readings have parts of their own.
func (term Terminal) blocks(r *record.Report, t Table) string {
	var lead, line []Column
	fits := func(columns ...[]Column) bool {
		return term.Width == 0 || utf8.RuneCountInString(Table{Columns: slices.Concat(columns...)}.aligned()[0]) <= term.Width
	}
	t, readings := t.withoutReadings(r)
	for len(t.Columns) > 0 && t.Columns[0].Kind == Parameter {
		lead, t.Columns = append(lead, t.Columns[0]), t.Columns[1:]
	}
	var parts []string
	closing := ""
	if !fits(lead, t.Columns) && len(t.Columns) > 0 && t.Columns[0].Header == "status" && len(slices.Compact(slices.Clone(t.Columns[0].Cells))) == 1 {
		closing, t.Columns = "\nall cases: "+t.Columns[0].Cells[0], t.Columns[1:]
	}
	flush := func() {
		parts, line = append(parts, strings.Join(Table{Columns: slices.Concat(lead, line)}.aligned(), "\n")), nil
	}
	for i, columns := range append([][]Column{t.Columns}, readings...) {
		for len(columns) > 0 {
			n := 1
			for n < len(columns) && columns[n].Qualifies() {
				n++
			}
			if line != nil && !fits(lead, line, columns[:n]) {
				flush()
			}
			line, columns = append(line, columns[:n]...), columns[n:]
		}
		if line != nil || readings == nil && i == 0 {
			flush()
			parts[len(parts)-1], closing = parts[len(parts)-1]+closing, ""
		}
	}
	return strings.Join(parts, "\n\n")
}

// aligned returns the table's lines, with the columns aligned to the right.
func (t Table) aligned() []string {
	lines := make([]string, t.Rows()+1)
	for _, c := range t.Columns {
		cells, width := append([]string{c.Header}, c.Cells...), 0
		for _, cell := range cells {
			width = max(width, utf8.RuneCountInString(cell))
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("  %*s", width, cell)
		}
	}
	for i, line := range lines {
		lines[i] = strings.TrimPrefix(line, "  ")
	}
	return lines
}

// listed returns the lines of a table of one row, a metric to a line.
func (t Table) listed() (lines []string) {
	width := 0
	for _, c := range t.Columns {
		width = max(width, utf8.RuneCountInString(c.Header))
	}
	for _, c := range t.Columns {
		lines = append(lines, fmt.Sprintf("%-*s  %s", width, c.Header, c.Cells[0]))
	}
	return lines
}
