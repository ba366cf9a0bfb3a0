package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Sheet is a table of which only some columns need to hold numbers. Its columns
// count from the left edge of the file, empty ones included.
type Sheet struct {
	// Names is the header, or nil. It may be shorter than the rows.
	Names []string
	d     *document
}

// clock matches the start of a date or a time of day.
var clock = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d)`)

func isValue(cell string) bool { return isNumber(cell) || clock.MatchString(cell) }

func countValues(cells []string) (count int) {
	for _, cell := range cells {
		if isValue(cell) {
			count++
		}
	}
	return count
}

// ParseSheet reads decoded text whose rows have at least the given number of values.
// Errors call it by the given name.
func ParseSheet(name, text string, values int) (*Sheet, error) {
	d := newDocument(name, joinQuoted(text))
	declared := d.separator
	t, strict := d.table()
	if strict == nil {
		s := &Sheet{d: d}
		if margin, _ := d.extent(); t.Names != nil {
			s.Names = append(make([]string, margin), t.Names...)
		}
		return s, nil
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
	s := &Sheet{Names: d.looseHeader(), d: d}
	return s, s.checkAlignment()
}

// firstRow corrects the guess that the rows start at the first line with enough values.
func (d *document) firstRow(lines []line, guess int) int {
	// A logger's notes above the header may hold values too. They start with a label.
	for i := guess; i < min(len(lines), guess+50) && !isAttempt(d.cells(lines[i].text + " x")[0]); i++ {
		if s := (Sheet{Names: d.names(lines[i].text)}); s.TimeColumns() != nil && !slices.ContainsFunc(s.Names, isAttempt) {
			guess = min(i+1, len(lines)-1)
			if d.isUnits(lines[guess]) {
				guess = min(guess+1, len(lines)-1)
			}
			return guess
		}
	}
	// A faulty first row must not pass for a title and be lost.
	row := d.cells(lines[guess].text)
	column := slices.IndexFunc(row, isValue)
	for ; guess > 0; guess-- {
		cells := d.cells(lines[guess-1].text)
		if (len(cells) <= column || !isAttempt(cells[column])) && (len(cells) != len(row) || countValues(cells) == 0) {
			break
		}
	}
	return guess
}

// looseHeader returns the names above the rows, if there is one for the last value in the first.
func (d *document) looseHeader() []string {
	above, row := d.preamble, d.cells(d.body[0].text)
	for len(row) > 2 && !isValue(row[len(row)-1]) {
		row = row[:len(row)-1]
	}
	if n := len(above); n > 1 && d.isUnits(above[n-1]) && len(d.names(above[n-2].text)) >= len(row) {
		above = above[:n-1]
	}
	for _, l := range append(slices.Clone(above[max(0, len(above)-1):]), d.remark) {
		if names := d.names(l.text); len(names) >= max(2, len(row)-1) && countValues(names) == 0 {
			return names
		}
	}
	return nil
}

// checkAlignment refuses a row whose values may have slipped into other columns.
func (s *Sheet) checkAlignment() error {
	d := s.d
	first := d.cells(d.body[0].text)
	width := len(s.Names)
	if s.Names == nil {
		width = len(first)
	}
	for _, l := range d.body {
		cells := d.cells(l.text)
		attempts := func(cells []string) int {
			return len(slices.DeleteFunc(slices.Clone(cells), func(c string) bool { return !isAttempt(c) }))
		}
		switch {
		case (d.separator == ',' || d.separator == ' ') && countValues(cells[min(width, len(cells)):]) > 0:
			return d.errorf(l, "this row has values beyond the table's %d columns; name every column, and quote cells that hold the separator", width)
		case d.separator == ' ' && attempts(cells) != attempts(first):
			return d.errorf(l, "this row has %d values, but line %d has %d; between spaces, no cell can be left empty", attempts(cells), d.body[0].number, attempts(first))
		}
	}
	return nil
}

// Columns is as [Table.Columns], but also knows a name with its unit.
func (s *Sheet) Columns(name string) []int {
	if k := slices.Index(s.Names, name); k >= 0 && name != withoutUnit(name) {
		return []int{k}
	}
	return (&Table{Names: s.Names}).Columns(name)
}

// TimeColumns returns the columns named t or time. T is taken for a temperature if there is a time.
func (s *Sheet) TimeColumns() []int {
	t := s.Columns("t")
	if time := s.Columns("time"); t == nil || time != nil && withoutUnit(s.Names[t[0]]) != "t" {
		return time
	}
	return t
}

// Numeric returns the columns in which most cells that are filled hold numbers or dates.
func (s *Sheet) Numeric() (columns []int) {
	var balance []int
	for _, l := range s.d.body {
		for k, cell := range s.d.cells(l.text) {
			if k == len(balance) {
				balance = append(balance, 0)
			}
			if isValue(cell) {
				balance[k] += 2
			} else if cell != "" && !isAttempt(cell) {
				balance[k]--
			}
		}
	}
	for k, b := range balance {
		if b > 0 {
			columns = append(columns, k)
		}
	}
	return columns
}

// Select returns the table of the given columns, without names.
func (s *Sheet) Select(columns ...int) (*Table, error) {
	t := &Table{}
	var marks decimalMarks
	for _, l := range s.d.body {
		cells, row := s.d.cells(l.text), make([]float64, len(columns))
		for i, k := range columns {
			cell := ""
			if k < len(cells) {
				cell = cells[k]
			}
			var err error
			if row[i], err = parseNumber(cell); err != nil {
				if clock.MatchString(cell) {
					err = fmt.Errorf("%.40q is a date or a time of day; use a column with the time elapsed since t = 0, in the unit of T", cell)
				}
				return nil, s.d.errorf(l, "column %d: %w", k+1, err)
			}
			marks.note(line{cell, l.number})
		}
		// A comma in another column can settle what those in these mean.
		marks.settled = marks.settled || slices.ContainsFunc(cells, func(c string) bool {
			return strings.Contains(c, ",") && isNumber(c) && !thousands.MatchString(c)
		})
		t.Rows, t.Lines = append(t.Rows, row), append(t.Lines, l.number)
	}
	return t, marks.check(s.d)
}
