package table

import "slices"

// A cache key has a file's digest, but not what was read from it. Stores hold results from a
// reader that knew only a plain header right above the rows, or above some rows of units, and
// that otherwise took the first column for the times. This file says where that could differ.

// A formerLine is a line that the former reader may have taken for the header.
type formerLine struct {
	names []string
	// fits is set if it had no reason to pass over the line, but for taking it for units.
	fits bool
}

// formerLines returns the lines in the order in which they were tried.
func (d *document) formerLines(l layout) (lines []formerLine) {
	var tried []line
	for _, above := range slices.Backward(d.preamble[max(0, len(d.preamble)-2):]) {
		tried = append(tried, above)
	}
	if before := slices.IndexFunc(d.remarks, func(r line) bool { return r.number > d.body[0].number }); len(d.remarks) > 0 {
		tried = append(tried, d.remarks[len(d.remarks)-1])
		if before > 0 {
			tried = append(tried, d.remarks[before-1])
		}
	}
	for i, c := range tried {
		names := d.cells(c.text)
		if i == 0 && len(d.preamble) > 1 && !slices.ContainsFunc(names, func(name string) bool { return withoutUnit(name) != "" }) {
			continue // units in brackets were known for what they are
		}
		if d.separator == ' ' {
			names = slices.DeleteFunc(names, func(name string) bool { return withoutUnit(name) == "" })
		}
		comment := i >= min(2, len(d.preamble))
		fits := l.least <= len(names) && len(names) <= l.most && !slices.ContainsFunc(names, isAttempt) && (!comment || c.text[0] != '"')
		// What is no header is passed over, and a comment is next in turn.
		if i == 0 && !comment && len(names) < max(2, l.least-1) && len(d.preamble) == 1 {
			continue
		}
		lines = append(lines, formerLine{names, fits})
	}
	return lines
}

// FormerColumns returns the columns that the former reader may have taken for a name, or for the
// times if the name is empty. Unnamed says that it may have found none, and gone by their order.
func (h Header) FormerColumns(name string) (columns []int, unnamed bool) {
	for i, l := range h.former {
		found := named(l.names, name)
		if name == "" {
			t, time := named(l.names, "t"), named(l.names, "time")
			if found = t; t == nil || time != nil && withoutUnit(l.names[t[0]]) != "t" {
				found = time
			}
		}
		if columns = append(columns, found...); i == 0 && l.fits && len(found) == 1 {
			return columns, false
		}
	}
	return columns, true
}

// FormerlyShorter reports whether the former reader took some of the rows for comments.
func (s *Sheet) FormerlyShorter() bool {
	return slices.ContainsFunc(s.rows, func(r row) bool { return otherError().MatchString(r.cell(0)) && !sheetError().MatchString(r.cell(0)) })
}
