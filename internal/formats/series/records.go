package series

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/lazy"
)

func allColumns(s *table.Sheet) []int {
	columns := make([]int, s.Width())
	for k := range columns {
		columns[k] = k
	}
	return columns
}

// labels returns the different cells of a column, in the order of the file.
func labels(s *table.Sheet, k int) (found []string) {
	seen := map[string]bool{}
	for i := range s.Len() {
		if cell := s.Cell(i, k); !seen[cell] {
			seen[cell], found = true, append(found, cell)
		}
	}
	return found
}

func listLabels(found []string) string {
	return list(len(found), func(i int) string { return fmt.Sprintf("%.40q", found[i]) })
}

// selectRecord keeps the rows that have the wanted text or number in each named column, and returns those columns.
func selectRecord(s *table.Sheet, file string, wanted map[string]any) (_ *table.Sheet, keys []int, _ error) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		k, err := namedColumn(s, allColumns(s), name)
		if err == nil && k < 0 {
			err = fmt.Errorf("no column is named %q", name)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: select: %w; the columns are %s", file, err, listColumns(s, allColumns(s)))
		}
		for i := range s.Len() {
			if s.Cell(i, k) == "" {
				return nil, nil, s.Errorf(i, "column %d is empty, so it is not clear which record the row belongs to; fill it in", k+1)
			}
		}
		kept := s.Filter(func(i int) bool { return wanted[name] == s.Cell(i, k) || wanted[name] == s.Number(i, k) })
		if kept.Len() == 0 {
			return nil, nil, fmt.Errorf("%s: select: no row has %#v in column %s; choose from %s", file, wanted[name], listColumns(s, []int{k}), listLabels(labels(s, k)))
		}
		s, keys = kept, append(keys, k)
	}
	return s, keys, nil
}

var bareKey = lazy.Regexp(`^[A-Za-z0-9_-]+$`)

// RecordsError says that a file has several records, of which none has been chosen.
type RecordsError struct{ error }

// checkOneRecord refuses rows that one of the other columns sorts into several records. Merged allows them to share times in turn.
func checkOneRecord(s *table.Sheet, others []int, times []float64, merged bool) error {
	clash := 1
	for clash < len(times) && (times[clash] > times[clash-1] || merged && times[clash] == times[clash-1]) {
		clash++
	}
	if clash >= len(times) {
		return nil
	}
	// Of the columns that tell records apart, the one that does so best and with the fewest labels.
	best, bestLeft, bestLabels := -1, 0, []string(nil)
	for _, k := range others {
		found := labels(s, k)
		if left, ok := separates(s, k, times); ok && 2*len(found) <= len(times) && !slices.Contains(found, "") && !s.Dated(k) &&
			(best < 0 || left < bestLeft || left == bestLeft && len(found) < len(bestLabels)) {
			best, bestLeft, bestLabels = k, left, found
		}
	}
	if best < 0 {
		return nil
	}
	key, label := strconv.Itoa(best+1), bestLabels[0]
	if name := s.Name(best); name != "" && slices.Equal(s.Columns(name), []int{best}) {
		if key = name; !bareKey().MatchString(name) {
			key = strconv.Quote(name)
		}
	}
	if label != fmt.Sprint(s.Number(0, best)) {
		label = strconv.Quote(label)
	}
	return RecordsError{s.Errorf(clash, "the file has several records, which column %s tells apart as %s; choose one by adding %s = %s to select, as in select = { %[3]s = %[4]s }",
		listColumns(s, []int{best}), listLabels(bestLabels), key, label)}
}

// separates reports whether the cells of a column label records, which follow one another or take
// turns at each time. Left counts the times that still fail to rise among the rows of one label.
func separates(s *table.Sheet, k int, times []float64) (left int, ok bool) {
	latest := map[string]float64{}
	var falls, restarts, repeats, turns, rises, changes int
	for i, t := range times {
		label := s.Cell(i, k)
		if before, seen := latest[label]; seen && t <= before {
			left++
		}
		if latest[label] = t; i == 0 {
			continue
		}
		all, changed := &rises, &changes
		if t < times[i-1] {
			all, changed = &falls, &restarts
		} else if t == times[i-1] {
			all, changed = &repeats, &turns
		}
		if *all++; label != s.Cell(i-1, k) {
			*changed++
		}
	}
	if falls > 0 {
		return left, restarts > 0 && (left < falls+repeats || 2*changes < rises)
	}
	// The state of a switch also changes at a repeated time, but then stays until the next.
	return left, turns > 1 && 2*turns >= repeats && 2*changes > rises && 2*repeats > rises
}
