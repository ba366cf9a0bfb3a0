package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Len returns the number of rows.
func (s *Sheet) Len() int { return len(s.rows) }

// Width returns the number of cells in the longest row.
func (s *Sheet) Width() (width int) {
	for _, r := range s.rows {
		width = max(width, len(r.cells))
	}
	return width
}

// Cell returns the text in row i and column k.
func (s *Sheet) Cell(i, k int) string { return s.rows[i].cell(k) }

// Number returns the number in a cell, or NaN. Only [Sheet.Select] checks that a comma in it is a decimal mark.
func (s *Sheet) Number(i, k int) float64 {
	value, err := parseNumber(s.Cell(i, k))
	if err != nil {
		return math.NaN()
	}
	return value
}

// Gap reports whether a cell is empty, or has a mark such as NA in place of a reading.
func (s *Sheet) Gap(i, k int) bool {
	cell := s.Cell(i, k)
	return !isNumber(cell) && isGap(cell)
}

// Line returns the line of the file that has row i.
func (s *Sheet) Line(i int) int { return s.rows[i].number }

// Errorf returns an error that starts with the file and the line of row i.
func (s *Sheet) Errorf(i int, format string, args ...any) error {
	return s.d.errorf(s.rows[i].line, format, args...)
}

// Filter returns the sheet of the rows to keep, which may be none.
func (s *Sheet) Filter(keep func(i int) bool) *Sheet {
	kept := &Sheet{Header: s.Header, d: s.d}
	for i, r := range s.rows {
		if keep(i) {
			kept.rows = append(kept.rows, r)
		}
	}
	return kept
}

// Numeric returns the columns in which most cells that are filled hold numbers or dates.
func (s *Sheet) Numeric() (columns []int) {
	balance := make([]int, s.Width())
	for _, r := range s.rows {
		for k, cell := range r.cells {
			if isValue(cell) {
				balance[k] += 2
			} else if !isGap(cell) && !isAttempt(cell) {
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

// Sorted reports whether the numbers in a column rise, and never fall, as times do.
func (s *Sheet) Sorted(k int) bool {
	first, last := math.NaN(), math.NaN()
	for i := range s.rows {
		switch value := s.Number(i, k); {
		case value < last:
			return false
		case math.IsNaN(first):
			first, last = value, value
		case !math.IsNaN(value):
			last = value
		}
	}
	return first < last
}

// Select returns the table of the given columns, without names.
func (s *Sheet) Select(columns ...int) (*Table, error) {
	t := &Table{}
	var marks decimalMarks
	for i, r := range s.rows {
		values := make([]float64, len(columns))
		for j, k := range columns {
			cell := r.cell(k)
			var err error
			if values[j], err = parseNumber(cell); err != nil {
				if isStamp(cell) {
					err = fmt.Errorf("%.40q is a date or a time of day, where a number is needed; correct it, or use another column", cell)
				}
				return nil, s.Errorf(i, "column %d: %w", k+1, err)
			}
			marks.note(line{cell, r.number})
		}
		// A comma in another column can settle what those in these mean.
		marks.settled = marks.settled || slices.ContainsFunc(r.cells, func(c string) bool {
			return strings.Contains(c, ",") && isNumber(c) && !thousands().MatchString(c)
		})
		t.Rows, t.Lines = append(t.Rows, values), append(t.Lines, r.number)
	}
	return t, marks.check(s.d)
}
