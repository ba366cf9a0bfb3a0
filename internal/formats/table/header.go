package table

import (
	"regexp"
	"slices"
	"strings"
)

// unit matches a cell in a row of units: anything in brackets, or a common symbol.
var unit = regexp.MustCompile(`^([(\[].*[)\]]|[-–%]|units?|sec|seconds?|min|h|d|days?|°?[CF]|[nµμumck]?(s|m|g|l|L|V|A|K|N|Pa|mol)([/^²³].*)?)?$`)

// header returns the names of the columns, or nil.
func (d *document) header(margin, width int) ([]string, error) {
	naming := func(l line) bool {
		cells := d.names(l.text)
		return len(cells) >= margin+width && !slices.ContainsFunc(cells, isAttempt)
	}
	above := d.preamble
	if n := len(above); n > 1 && naming(above[n-2]) && d.isUnits(above[n-1]) {
		above = above[:n-1]
	}
	if n := len(above); n > 0 {
		l := above[n-1]
		if d.resemblesRow(l, margin, width) {
			return nil, d.faultyRow(l, margin)
		}
		cells, first := d.names(l.text), d.body[0]
		named := slices.IndexFunc(cells, func(c string) bool { return c != "" })
		switch {
		case !naming(l):
		case named < margin:
			return nil, d.errorf(first, "column %d is empty; fill it in or remove it", named+1)
		case len(cells) == margin+width:
			return cells[margin:], nil
		case d.separator != ' ' && strings.Count(first.text, string(d.separator)) >= len(cells)-1:
			return nil, d.errorf(first, "column %d is empty; fill it in or remove it", margin+width+1)
		}
	}
	if cells := d.names(d.remark.text); naming(d.remark) && len(cells) == margin+width {
		return cells[margin:], nil
	}
	return nil, nil
}

func (d *document) isUnits(l line) bool {
	return !slices.ContainsFunc(d.cells(l.text), func(c string) bool { return !unit.MatchString(c) })
}

// resemblesRow reports whether the line above the numbers may be a faulty first
// row, which must not pass for a title and be lost.
func (d *document) resemblesRow(l line, margin, width int) bool {
	words, cells := strings.FieldsFunc(l.text, isFiller), d.cells(l.text)
	if isAttempt(words[0]) {
		return true
	}
	if d.separator == ' ' {
		return len(words) <= width+1 && slices.ContainsFunc(words, isAttempt)
	}
	return len(cells) == margin+width && slices.ContainsFunc(cells, isAttempt)
}

func (d *document) faultyRow(l line, margin int) error {
	for k, cell := range d.cells(l.text) {
		if _, err := parseNumber(cell); err != nil && k >= margin {
			return d.errorf(l, "column %d: %w", k+1, err)
		}
	}
	return d.errorf(l, "this row differs from those below it; correct it, or start the line with # to skip it")
}

// names splits a header. Between spaces, a unit in brackets stays with its name.
func (d *document) names(text string) (names []string) {
	for _, cell := range d.cells(text) {
		if d.separator == ' ' && names != nil && withoutUnit(cell) == "" {
			names[len(names)-1] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}
