// Package table reads tables of numbers as people save them.
//
// Cells are separated by commas, semicolons, tabs, bars or spaces, and may be
// quoted. Decimal commas, Fortran exponents and the Unicode minus are read. Title
// rows, a header, comments, blank rows, empty margins and a spreadsheet's
// "sep=;" line may surround the numbers. Where two readings give different
// numbers, the file is refused with a message that says how to settle it.
package table

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/formats/textfile"
)

// MaxBytes is the size of the largest file that [Read] accepts.
const MaxBytes = 128 << 20

// Table is a rectangle of finite numbers, with at least one row and one column.
type Table struct {
	// Names has an entry for each column, or is nil if there is no header.
	Names []string
	Rows  [][]float64
	// Lines gives each row's line in the file, counted from 1.
	Lines []int
}

// Read reads a file in any encoding that [textfile.Read] knows. Beside a column
// named t or time, it leaves out columns of text. An error starts with the path
// and, where it has one, the line.
func Read(path string) (*Table, error) {
	text, err := textfile.Read(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	t, strict := Parse(path, text)
	if strict == nil {
		return t, nil
	}
	s, err := ParseSheet(path, text, 1)
	if err != nil {
		return nil, strict
	}
	numeric, times := slices.DeleteFunc(s.Numeric(), s.Dated), (&Table{Names: s.Names}).TimeColumns()
	if len(times) == 0 || !slices.Contains(numeric, times[0]) || len(numeric) >= len(s.Names) || slices.Max(numeric) >= len(s.Names) {
		return nil, strict
	}
	if t, err = s.Select(numeric...); err != nil {
		return nil, err
	}
	for _, k := range numeric {
		t.Names = append(t.Names, s.Names[k])
	}
	return t, nil
}

// Parse reads decoded text. Errors call it by the given name.
func Parse(name, text string) (*Table, error) { return newDocument(name, text).table() }

// An ambiguity is an error that no choice of columns avoids.
type ambiguity struct{ error }

func (d *document) table() (*Table, error) {
	if len(d.body) == 0 {
		return nil, d.noNumbers()
	}
	if err := d.chooseSeparator(); err != nil {
		return nil, ambiguity{err}
	}
	margin, width := d.extent()
	header, err := d.strictHeader(margin, width)
	if err != nil {
		return nil, err
	}
	t := &Table{Rows: make([][]float64, len(d.body)), Lines: make([]int, len(d.body))}
	if header.Names != nil {
		t.Names = header.Names[margin : margin+width]
	}
	var values []float64
	var marks decimalMarks
	for i, l := range d.body {
		cells := d.cells(l.text)[margin:]
		for k, cell := range cells {
			value, err := parseNumber(cell)
			if err != nil {
				return nil, d.errorf(l, "column %d: %w", margin+k+1, err)
			}
			marks.note(line{cell, l.number})
			values = append(values, value)
		}
		if len(cells) != width {
			return nil, d.errorf(l, "the number of values is %d, but on line %d it is %d; give every row a number in every column", len(cells), d.body[0].number, width)
		}
		t.Lines[i] = l.number
	}
	for i := range t.Rows {
		t.Rows[i] = slices.Clip(values[i*width : (i+1)*width])
	}
	if err := marks.check(d); err != nil {
		return nil, err
	}
	return t, nil
}

func (d *document) errorf(l line, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", d.name, l.number, fmt.Errorf(format, args...))
}
