package summary

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/subdiff/internal/bridge/record"
)

// Write writes a report for a terminal: its [Tables], or for a sweep of loops their [Overview]; the
// answer of a single case; its [Notes]; and a closing line. Why a case ended badly is left to the caller.
func Write(w io.Writer, r *record.Report, show []string) error { return write(w, r, show, false) }

// WriteAll is [Write] with the iterations of every loop.
func WriteAll(w io.Writer, r *record.Report, show []string) error { return write(w, r, show, true) }

func write(w io.Writer, r *record.Report, show []string, all bool) error {
	var paragraphs []string
	add := func(lines ...string) {
		if lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" }); len(lines) > 0 {
			paragraphs = append(paragraphs, strings.Join(lines, "\n"))
		}
	}
	add(Line(r.Title))
	var tables []Table
	loops := len(r.Cases) > 1 && r.Cases[0].Looped
	if all || !loops {
		tables = (&page{report: r, show: show, terse: true}).tables()
	}
	if loops {
		tables = append(tables, Overview(r, show))
	}
	for _, t := range tables {
		body := t.aligned
		if t.Layout == Single {
			body = t.listed
		} else if t.Layout == Loop && len(t.Columns) == 1 {
			body = func() []string { return nil } // only the numbers of the iterations
		}
		add(slices.Concat([]string{t.Heading}, body(), t.Notes)...)
	}
	if len(r.Cases) == 1 && r.Cases[0].Status != record.Failed {
		add(answerLines(r, r.Cases[0].Last())...)
	}
	add(append(append(Legend(tables), Notes(r)...), fmt.Sprintf("%s executed, %d cached, %.1f s", Count(r.Executed, "stage"), r.Cached, r.Seconds))...)
	_, err := fmt.Fprintln(w, strings.Join(paragraphs, "\n\n"))
	return err
}

func answerLines(r *record.Report, it record.Iteration) (lines []string) {
	a, ok := AnswerOf(r, it)
	if !ok {
		return nil
	}
	if metric, meaning := result(r, it); metric != "" {
		lines = append(lines, fmt.Sprintf("result  %s, %s", column{}.format(it.Metrics()[metric]), meaning))
	}
	verdict := ""
	if a.Error > a.Allowed {
		verdict = ": the tolerance is not met"
	}
	return append(lines, "error   "+a.Against()+verdict, "        This is "+a.Covers+".")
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
