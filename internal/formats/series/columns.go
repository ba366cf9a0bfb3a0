package series

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/protocol"
)

// choice is the columns of a series.
type choice struct {
	// time has several columns if a date and its time of day stand apart.
	time  []int
	value int
	// corrected is [Measured.Corrected].
	corrected bool
}

func without(columns []int, taken ...int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(k int) bool { return slices.Contains(taken, k) })
}

// chooseColumns returns the columns that the user names, or else the obvious ones. Keys are those that select the record.
func chooseColumns(s *table.Sheet, name string, source protocol.Series, keys []int) (c choice, err error) {
	numeric := s.Numeric()
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w; the columns of numbers are %s", err, listColumns(s, numeric))
		}
	}()
	time, err := namedColumn(s, numeric, source.Time)
	if err != nil {
		return c, err
	}
	if c.value, err = namedColumn(s, numeric, source.Value); err != nil {
		return c, err
	}
	if len(numeric) < 2 {
		return c, errors.New("a series needs a column of times and a column of values")
	}
	free := without(numeric, keys...)
	// A column without a name numbers the rows, as pandas and R write it.
	if len(free) > 2 {
		free = slices.DeleteFunc(free, func(k int) bool { return s.Unnamed(k) && !s.Dated(k) })
	}
	if time < 0 {
		if time = timeColumn(s, without(free, c.value), c.value >= 0, source.Start != ""); time < 0 || isUnitOfTimes(s, numeric, source.Value) {
			return c, errors.New("it is not clear which column has the times; choose it with time = NAME or NUMBER")
		}
	}
	c.time = s.StampColumns(time)
	values := slices.DeleteFunc(without(free, c.time...), s.Dated)
	for _, candidates := range [][]int{values, s.Columns(name), s.Columns("value")} {
		if c.value < 0 && len(candidates) == 1 {
			c.value = candidates[0]
		}
	}
	switch {
	case c.value < 0:
		return c, errors.New("it is not clear which column has the values; choose it with value = NAME or NUMBER")
	case slices.Contains(c.time, c.value):
		return c, fmt.Errorf("column %d is chosen for both the times and the values", c.value+1)
	}
	c.corrected = c.differsFromFormer(s, source, numeric, len(free))
	return c, nil
}

// isUnitOfTimes reports whether a name such as "h" is that of no column, and only stands under what seem to be the times.
func isUnitOfTimes(s *table.Sheet, numeric []int, name string) bool {
	if name == "" || (&table.Table{Names: s.Names}).Columns(name) != nil {
		return false
	}
	pointed, _ := s.Times(numeric)
	return len(pointed) == 1 && slices.Equal(pointed, s.Columns(name))
}

// timeColumn returns the free column that has the times, or −1 if that takes a guess.
func timeColumn(s *table.Sheet, free []int, valueGiven, wantDates bool) int {
	numbers := slices.DeleteFunc(slices.Clone(free), s.Dated)
	dates := without(free, numbers...)
	pointed, evidence := s.Times(numbers)
	sure := evidence == table.Named
	switch {
	case len(free) == 0:
		return -1
	case len(dates) > 0 && (wantDates || !sure || len(numbers) == 1 && !valueGiven):
		if len(without(dates, s.StampColumns(dates[0])...)) == 0 {
			return dates[0]
		}
		if pointed, evidence = s.Times(dates); evidence == table.Named {
			return pointed[0]
		}
		return -1
	case sure:
		// In "Zeit,t" and "Elapsed time" between spaces, the word before the name is no name of values.
		if first := numbers[0]; valueGiven || len(numbers) > 2 || pointed[0] == first || !s.Speaks(first) || !s.Sorted(first) {
			return pointed[0]
		}
		return -1
	case len(numbers) == 1 && (len(pointed) == 1 || s.Silent() || s.Sorted(numbers[0])):
		return numbers[0]
	case len(pointed) == 0 && s.Silent(), evidence == table.Hinted && pointed[0] == numbers[0]:
		return numbers[0]
	}
	// The names leave it open, so only one column may be fit for times, and it must be the likely one.
	sorted := slices.DeleteFunc(slices.Clone(numbers), func(k int) bool { return !s.Sorted(k) })
	if evidence == table.Doubtful {
		pointed = slices.Concat(pointed, s.Columns("T"), numbers[:1])
	}
	if len(sorted) == 1 && slices.Contains(pointed, sorted[0]) {
		return sorted[0]
	}
	return -1
}

// differsFromFormer reports whether a store may hold a result, under the same settings, from other columns.
func (c choice) differsFromFormer(s *table.Sheet, source protocol.Series, numeric []int, free int) bool {
	isName := func(given string) bool {
		_, err := strconv.Atoi(given)
		return given != "" && err != nil
	}
	if isName(source.Value) {
		if values, _ := s.FormerColumns(source.Value); len(without(values, c.value)) > 0 {
			return true
		}
	}
	if source.Time != "" && !isName(source.Time) {
		return false
	}
	times, unnamed := s.FormerColumns(source.Time)
	// Going by order gave a result only if that left no doubt about the values.
	if source.Time == "" && unnamed && (free == 2 || source.Value != "" && !isName(source.Value)) {
		for _, k := range numeric {
			if k >= c.time[0] {
				break
			}
			times = append(times, k)
		}
	}
	if source.Value != "" {
		times = without(times, c.value)
	}
	return slices.ContainsFunc(without(times, c.time...), s.Sorted)
}

// namedColumn returns the column with a name, or a number from 1 among the given ones, or −1 if the name is empty.
func namedColumn(s *table.Sheet, among []int, name string) (int, error) {
	if name == "" {
		return -1, nil
	}
	if k, err := strconv.Atoi(name); err == nil {
		if !slices.Contains(among, k-1) {
			return 0, fmt.Errorf("column %d has no numbers", k)
		}
		return k - 1, nil
	}
	switch columns := s.Columns(name); len(columns) {
	case 0:
		return 0, fmt.Errorf("no column is named %.60q", name)
	case 1:
		return columns[0], nil
	}
	return 0, fmt.Errorf("several columns are named %.60q, so choose by number", name)
}

func listColumns(s *table.Sheet, columns []int) string {
	return list(len(columns), func(i int) string {
		if name := s.Name(columns[i]); name != "" {
			return fmt.Sprintf("%d %.60q", columns[i]+1, name)
		}
		return strconv.Itoa(columns[i] + 1)
	})
}

// list joins the first of n items.
func list(n int, item func(int) string) string {
	const most = 30
	var items []string
	for i := range min(n, most) {
		items = append(items, item(i))
	}
	if n > most {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}
