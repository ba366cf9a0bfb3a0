package mesh

import (
	"fmt"
	"math"

	"example.com/subdiff/internal/formats/table"
)

// readListing reads times from a column, from a row, from the column t of a
// table, or in two parts from the columns origin and offset of an export.
func readListing(path string) (l listing, err error) {
	data, err := table.Read(path)
	if err != nil {
		return l, err
	}
	l.place = func(n int) string { return fmt.Sprintf("%s:%d", path, data.Lines[n]) }
	t, origin, offset := data.TimeColumns(), data.Columns("origin"), data.Columns("offset")
	switch width := len(data.Rows[0]); {
	case max(len(t), len(origin), len(offset)) > 1:
		return l, fmt.Errorf("%s: the header %q repeats a name; keep one column of times", path, data.Names)
	case origin != nil && offset != nil:
		for n, row := range data.Rows {
			l.Add(row[origin[0]], row[offset[0]])
			// A spreadsheet may round each column to ten digits.
			if t != nil && math.Abs(row[t[0]]-l.Time(n)) > 2e-9*math.Abs(l.Time(n)) {
				return l, fmt.Errorf("%s: t is %v, but origin + offset is %v; make them agree, or remove the columns origin and offset", l.place(n), row[t[0]], l.Time(n))
			}
		}
	case t != nil || width == 1:
		column := 0
		if t != nil {
			column = t[0]
		}
		for _, row := range data.Rows {
			l.Add(0, row[column])
		}
	case len(data.Rows) == 1:
		l.Origin, l.Offset = make([]float64, width), data.Rows[0]
		l.place = func(n int) string { return fmt.Sprintf("%s:%d: entry %d", path, data.Lines[0], n+1) }
	default:
		return l, fmt.Errorf("%s: there are %d columns and none is named t; add a header that calls the column of times t", l.place(0), width)
	}
	return l, nil
}
