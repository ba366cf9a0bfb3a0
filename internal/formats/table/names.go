package table

import (
	"slices"
	"strings"

	"example.com/subdiff/internal/lazy"
)

// wideGap stands for the separator of names that hold single spaces: a tab, or several spaces.
const wideGap = '\x01'

var (
	wideGaps  = lazy.Regexp(`\s*\t\s*|\s{2,}`)
	bracketed = lazy.Regexp(`\([^()]*\)|\[[^\[\]]*\]`)
)

// splitNames splits a header. A unit in brackets stays whole and, between spaces, with its name.
func splitNames(text string, separator rune) (names []string) {
	if separator == wideGap {
		text = wideGaps().ReplaceAllString(strings.TrimSpace(text), string(wideGap))
	}
	// A decoded text has no zero byte.
	hidden := bracketed().ReplaceAllStringFunc(text, func(unit string) string { return strings.ReplaceAll(unit, string(separator), "\x00") })
	cells := split(hidden, separator)
	for k, cell := range cells {
		cell = strings.ReplaceAll(cell, "\x00", string(separator))
		if n := len(names); separator == ' ' && n > 0 && withoutUnit(names[0]) != "" && (withoutUnit(cell) == "" || cell == "/" || cells[k-1] == "/") {
			names[n-1] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}

func withoutUnit(name string) string {
	if i := strings.IndexAny(name, "(["); i >= 0 {
		name = name[:i]
	}
	return strings.TrimSpace(name)
}

// Columns returns the indices of the columns with the given name. Case does not
// matter, nor does a unit in brackets, as in "t (s)". A name that matches in
// case too hides those that do not, so t and T can stand side by side.
func (t *Table) Columns(name string) []int { return named(t.Names, name) }

func named(names []string, name string) []int {
	var exact, folded []int
	for k, column := range names {
		if bare := withoutUnit(column); bare == name || column == name {
			exact = append(exact, k)
		} else if strings.EqualFold(bare, name) || strings.EqualFold(column, name) {
			folded = append(folded, k)
		}
	}
	if exact != nil {
		return exact
	}
	return folded
}

// Columns is as [Table.Columns]. What is not among the names may be in another line of the header.
func (h Header) Columns(name string) []int {
	columns := named(h.Names, name)
	for i := len(h.lines) - 1; i >= 0 && columns == nil; i-- {
		columns = named(h.lines[i].cells, name)
	}
	return columns
}

// Name returns the name of a column, or "".
func (h Header) Name(k int) string {
	if k < len(h.Names) {
		return h.Names[k]
	}
	return ""
}

// Unnamed reports whether the header leaves the cell of a column empty in all its lines.
func (h Header) Unnamed(k int) bool {
	return k < len(h.Names) && !slices.ContainsFunc(h.lines, func(l headerLine) bool { return !l.apart && k < len(l.cells) && l.cells[k] != "" }) && h.Names[k] == ""
}

// Coordinates puts the columns named x and y first, and drops the others. Without both
// names it leaves the table as it is, and reports whether their order agrees with the header.
func (t *Table) Coordinates() (ok bool) {
	x, y := t.Columns("x"), t.Columns("y")
	if len(x) != 1 || len(y) != 1 {
		return len(t.Names) < 2 || (x == nil || slices.Equal(x, []int{0})) && (y == nil || slices.Equal(y, []int{1}))
	}
	t.Names = []string{t.Names[x[0]], t.Names[y[0]]}
	for i, row := range t.Rows {
		t.Rows[i] = []float64{row[x[0]], row[y[0]]}
	}
	return true
}
