package series

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
)

// Merges are the ways to make one reading of those at one time.
var Merges = []string{"first", "last", "mean"}

// rows are those of a sheet that a series takes.
type rows struct {
	*table.Sheet
	choice
	times, values []float64
	// beside is a further column, or −1.
	beside  int
	account string
}

// readRows reads one record of a file. The column named beside, if any, has neither its times nor its values.
func readRows(name string, source protocol.Series, text, beside string) (r rows, _ error) {
	s, err := table.ParseSheet(source.File, text, 2)
	if err != nil {
		return r, err
	}
	s, keys, err := selectRecord(s, source.File, source.Select)
	if err != nil {
		return r, err
	}
	if r.beside, err = namedColumn(s, s.Numeric(), beside); err != nil {
		return r, fmt.Errorf("%s: %w; the columns of numbers are %s", source.File, err, listColumns(s, s.Numeric()))
	}
	if r.choice, err = chooseColumns(s, name, source, append(keys, r.beside)); err != nil {
		return r, fmt.Errorf("%s: %w", source.File, err)
	}
	if r.Sheet, err = withoutGaps(s, r.choice, source.Gaps == "skip"); err != nil {
		return r, err
	}
	var order string
	if r.times, r.values, order, err = readColumns(r.Sheet, r.choice, source); err != nil {
		return r, err
	}
	r.account = r.describe(r.Sheet, source, order, s.Len()-r.Len())
	return r, checkOneRecord(r.Sheet, without(allColumns(s), append([]int{r.value, r.beside}, r.time...)...), r.times, source.Merge != "")
}

func parse(name string, source protocol.Series, text string) (m Measured, _ error) {
	r, err := readRows(name, source, text, "")
	if err != nil {
		return m, err
	}
	s, c, times, values := r.Sheet, r.choice, r.times, r.values
	if err := checkOrder(s, c, times); err != nil {
		return m, err
	}
	m = Measured{FirstLine: s.Line(0), LastLine: s.Line(s.Len() - 1), Account: r.account}
	if c.corrected {
		m.Corrected = fmt.Sprintf("%d and %d", c.time[0]+1, c.value+1)
	}
	if s.FormerlyShorter() {
		m.Corrected += ", and the rows that start with #"
	}
	if source.Merge != "" {
		merge(times, values, source.Merge)
	} else if err := checkWholeTimes(s, c, times); err != nil {
		return Measured{}, err
	}
	if err := checkValues(s, c, times, values); err != nil {
		return Measured{}, err
	}
	m.Series = formula.NewSeries(name, times, values, source.Interpolation == "previous")
	return m, nil
}

// withoutGaps drops the rows that lack a time or a value, or refuses them.
func withoutGaps(s *table.Sheet, c choice, skip bool) (*table.Sheet, error) {
	used := append([]int{c.value}, c.time...)
	gapIn := func(i int) int { return slices.IndexFunc(used, func(k int) bool { return s.Gap(i, k) }) }
	for i := 0; i < s.Len() && !skip; i++ {
		if j := gapIn(i); j >= 0 {
			fault := "the cell is empty"
			if cell := s.Cell(i, used[j]); cell != "" {
				fault = fmt.Sprintf("%.40q is not a finite number", cell)
			}
			return nil, s.Errorf(i, `column %d: %s; fill it in, or add gaps = "skip" to leave out such rows`, used[j]+1, fault)
		}
	}
	kept := s.Filter(func(i int) bool { return gapIn(i) < 0 })
	if kept.Len() == 0 {
		return nil, s.Errorf(0, "no row has both a time and a value in the columns %s; choose others with time and value", listColumns(s, slices.Concat(c.time, used[:1])))
	}
	return kept, nil
}

func readColumns(s *table.Sheet, c choice, source protocol.Series) (times, values []float64, order string, err error) {
	columns := []int{c.time[0], c.value}
	if source.Start != "" || s.Dated(c.time[0]) {
		if times, order, err = elapsed(s, c.time, source); err != nil {
			return nil, nil, "", err
		}
		columns = columns[1:]
	}
	t, err := s.Select(columns...)
	if err != nil {
		return nil, nil, "", err
	}
	for _, row := range t.Rows {
		if values = append(values, row[len(row)-1]); len(row) == 2 {
			times = append(times, row[0])
		}
	}
	return times, values, order, nil
}

func checkOrder(s *table.Sheet, c choice, times []float64) error {
	last := len(times) - 1
	for i := 1; i <= last; i++ {
		if times[i] >= times[i-1] {
			continue
		}
		remedy := "sort the rows by time if they are one record, or else keep one record in the file"
		if stamp, ok := table.ParseStamp(stampText(s, i, c.time)); ok && !stamp.HasDate() {
			remedy = "if the record passes midnight, add a column of dates, or else sort the rows by time"
		} else if ok && stamp.HasClock && !stamp.Zoned {
			remedy = "if the clock was put back, write the times in UTC or with their offsets, or else " + remedy
		}
		return s.Errorf(i, "the time %s comes after %s; %s", stampText(s, i, c.time), stampText(s, i-1, c.time), remedy)
	}
	switch {
	case last == 0:
		return s.Errorf(0, "this is the only row; a series needs at least two times")
	case times[last] == times[0]:
		return s.Errorf(last, "all rows have the same time; a series needs at least two")
	}
	return nil
}

// checkWholeTimes refuses to take a repeated time for a jump if the next column has the rest of the time.
func checkWholeTimes(s *table.Sheet, c choice, times []float64) error {
	next := slices.Max(c.time) + 1
	if next == c.value || !s.Subdivides(next) {
		return nil
	}
	for i := 1; i < len(times); i++ {
		if times[i] == times[i-1] && s.Number(i, next) > s.Number(i-1, next) {
			return s.Errorf(i, `the time %s is repeated, and column %s seems to hold the rest of it; write each time in one column, or add merge = "mean" to make one of the readings at each time`,
				stampText(s, i, c.time), listColumns(s, []int{next}))
		}
	}
	return nil
}

// merge gives all readings at one time the same value.
func merge(times, values []float64, how string) {
	for start, end := 0, 0; start < len(times); start = end {
		for end < len(times) && times[end] == times[start] {
			end++
		}
		group := values[start:end]
		merged := group[0]
		switch how {
		case "last":
			merged = group[len(group)-1]
		case "mean":
			merged = 0
			for _, v := range group {
				merged += v / float64(len(group))
			}
		}
		for i := range group {
			group[i] = merged
		}
	}
}

func checkValues(s *table.Sheet, c choice, times, values []float64) error {
	for i := 1; i < len(times); i++ {
		switch {
		case i > 1 && times[i] == times[i-2] && values[i-1] != values[i] && values[i-1] != values[i-2]:
			return s.Errorf(i, `the time %s has three values, but a jump has two; add merge = "first", "last" or "mean" to make one of the readings at each time`, stampText(s, i, c.time))
		case times[i] > times[i-1] && math.IsInf((values[i]-values[i-1])/(times[i]-times[i-1]), 0), math.IsInf(times[i]-times[0], 0):
			return s.Errorf(i, "the change from the row above is too large for a floating-point number; rescale the data")
		}
	}
	return nil
}

// describe gives [Measured.Account].
func (c choice) describe(s *table.Sheet, source protocol.Series, order string, skipped int) string {
	time := "time is column " + listColumns(s, c.time[:1])
	for j := 1; j < len(c.time); j++ {
		time += " with " + listColumns(s, c.time[j:j+1])
	}
	if source.Start != "" {
		time += fmt.Sprintf(" in %s since %s", source.Unit, source.Start)
	}
	if order != "" {
		time += " (dates as " + order + ")"
	}
	parts := []string{time, "value is column " + listColumns(s, []int{c.value})}
	for _, name := range slices.Sorted(maps.Keys(source.Select)) {
		parts = append(parts, fmt.Sprintf("%s = %#v", name, source.Select[name]))
	}
	if skipped > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d rows skipped as gaps", skipped, skipped+s.Len()))
	}
	if lines := s.CommentedRows(); len(lines) == 1 {
		parts = append(parts, fmt.Sprintf("line %d skipped as a comment", lines[0]))
	} else if len(lines) > 1 {
		parts = append(parts, fmt.Sprintf("lines %s skipped as comments", list(len(lines), func(i int) string { return fmt.Sprint(lines[i]) })))
	}
	if source.Merge != "" {
		parts = append(parts, fmt.Sprintf("the %s of the readings at each time", source.Merge))
	}
	return strings.Join(parts, ", ")
}
