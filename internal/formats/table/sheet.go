package table

import (
	"errors"
	"slices"
	"strings"
)

// Sheet is a table of which only some columns need to hold numbers. Its columns
// count from the left edge of the file, empty ones included.
type Sheet struct {
	Header
	d    *document
	rows []row
}

type row struct {
	line
	cells []string
}

func (r row) cell(k int) string {
	if k < len(r.cells) {
		return r.cells[k]
	}
	return ""
}

func isValue(cell string) bool { return isNumber(cell) || isStamp(cell) }

// countValues counts a date and the time of day after it once.
func countValues(cells []string) (count int) {
	for k, cell := range cells {
		if isValue(cell) && (k == 0 || !continuesStamp(cells[k-1], cell)) {
			count++
		}
	}
	return count
}

func (d *document) rows() []row {
	rows := make([]row, len(d.body))
	for i, l := range d.body {
		rows[i] = row{l, d.cells(l.text)}
	}
	return rows
}

// ParseSheet reads decoded text whose rows have at least the given number of values.
// Errors call it by the given name.
func ParseSheet(name, text string, values int) (*Sheet, error) {
	d := newDocument(name, joinQuoted(text))
	declared := d.separator
	_, strict := d.table()
	if strict == nil {
		header, err := d.strictHeader(d.extent())
		return &Sheet{header, d, d.rows()}, err
	}
	if errors.As(strict, new(ambiguity)) && !slices.ContainsFunc(d.body, func(l line) bool { return !allNumbers(l.text) }) {
		return nil, strict
	}
	lines := slices.Concat(d.preamble, d.body)
	separators := []rune{';', '\t', '|', ',', ' '}
	if declared != 0 {
		separators = []rune{declared}
	}
	// The separator is the one that gives most rows with enough values.
	first, most := 0, 0
	for _, separator := range separators {
		start, rows := 0, 0
		for i, l := range slices.Backward(lines[:min(len(lines), 1000)]) {
			if countValues(split(l.text, separator)) >= values {
				start, rows = i, rows+1
			}
		}
		if rows > most {
			d.separator, first, most = separator, start, rows
		}
	}
	if most == 0 {
		return nil, strict
	}
	first = d.firstRow(lines, first)
	d.preamble, d.body = lines[:first], lines[first:]
	s := &Sheet{d: d, rows: d.rows()}
	s.Header = d.header(looseLayout(s.rows))
	return s, s.checkAlignment()
}

// firstRow corrects the guess that the rows start at the first line with enough values.
func (d *document) firstRow(lines []line, guess int) int {
	// A logger's notes above the header may hold values too. They start with a label.
	for i := guess; i < min(len(lines), guess+50) && !isAttempt(d.cells(lines[i].text + " x")[0]); i++ {
		names := splitNames(lines[i].text, d.separator)
		if !isLabels(names) {
			continue
		}
		next := i + 1
		for next < min(len(lines), i+mostHeaderLines) && isLabels(splitNames(lines[next].text, d.separator)) {
			next++
		}
		// Among rows that start with a label, a remark may mention time too.
		if best := bestClue(names); next < len(lines) && (best == nameOfTime || best == wordOfTime && isAttempt(d.cells(lines[next].text + " x")[0])) {
			return next
		}
	}
	// A faulty first row must not pass for a title and be lost.
	row := d.cells(lines[guess].text)
	column := slices.IndexFunc(row, isValue)
	for ; guess > 0; guess-- {
		cells := d.cells(lines[guess-1].text)
		if isLabels(cells) || (len(cells) <= column || !isAttempt(cells[column]) && !isStamp(cells[column])) && (len(cells) != len(row) || countValues(cells) == 0) {
			break
		}
	}
	return guess
}

// checkAlignment refuses a row whose values may have slipped into other columns.
func (s *Sheet) checkAlignment() error {
	d, first := s.d, s.rows[0]
	width := len(s.Names)
	if s.Names == nil {
		// The first row may end with gaps.
		width = max(len(first.cells), len(d.cells(strings.TrimSpace(first.text)+"0")))
	}
	count := func(r row, counts func(string) bool) (n int) {
		for _, cell := range r.cells {
			if counts(cell) {
				n++
			}
		}
		return n
	}
	filled := func(cell string) bool { return isAttempt(cell) || isGap(cell) }
	for _, r := range s.rows {
		switch {
		case (d.separator == ',' || d.separator == ' ') && countValues(r.cells[min(width, len(r.cells)):]) > 0:
			return d.errorf(r.line, "this row has values beyond the table's %d columns; name every column, and quote cells that hold the separator", width)
		case d.separator == ' ' && count(r, isAttempt) != count(first, isAttempt) && (len(r.cells) != len(first.cells) || count(r, filled) != count(first, filled)):
			return d.errorf(r.line, "this row has %d values, but line %d has %d; between spaces, no cell can be left empty, so write NA", count(r, isAttempt), first.number, count(first, isAttempt))
		}
	}
	return nil
}

// CommentedRows returns the lines of the comments that have as many cells as a row, and values among them.
// Such a line may be a row that was struck out, or one whose first cell starts with a comment's sign.
func (s *Sheet) CommentedRows() (lines []int) {
	for _, l := range s.d.comments {
		if cells := s.d.cells(l.text); len(cells) == len(s.rows[0].cells) && (countValues(cells) >= 2 || l.number > s.rows[0].number && isValue(cells[len(cells)-1])) {
			lines = append(lines, l.number)
		}
	}
	return lines
}
