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

// chooseColumns returns the columns that the user names, or else the obvious ones.
func chooseColumns(s *table.Sheet, name string, source protocol.Series) (time, value int, err error) {
	numeric := s.Numeric()
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w; the columns of numbers are %s", err, listColumns(s, numeric))
		}
	}()
	if time, err = namedColumn(s, numeric, source.Time); err != nil {
		return 0, 0, err
	}
	if value, err = namedColumn(s, numeric, source.Value); err != nil {
		return 0, 0, err
	}
	if named := s.TimeColumns(); time < 0 && len(named) == 1 && named[0] != value {
		time = named[0]
	}
	// A column without a name in a header numbers the rows, as pandas and R write it.
	free := slices.DeleteFunc(slices.Clone(numeric), func(k int) bool {
		return k == time || k == value || len(numeric) > 2 && k < len(s.Names) && s.Names[k] == ""
	})
	if time < 0 && (len(free) == 2 && value < 0 || len(free) == 1 && value >= 0 || len(free) > 0 && s.Names == nil && free[0] == numeric[0]) {
		time, free = free[0], free[1:]
	}
	for _, candidates := range [][]int{free, s.Columns(name), s.Columns("value")} {
		if value < 0 && len(candidates) == 1 {
			value = candidates[0]
		}
	}
	switch {
	case len(numeric) < 2:
		err = errors.New("a series needs a column of times and a column of values")
	case time < 0:
		err = errors.New("it is not clear which column has the times; choose it with time = NAME or NUMBER")
	case value < 0:
		err = errors.New("it is not clear which column has the values; choose it with value = NAME or NUMBER")
	case time == value:
		err = fmt.Errorf("column %d is chosen for both the times and the values", time+1)
	}
	return time, value, err
}

// namedColumn returns the column with a name, or a number from 1, or −1 if it is not given.
func namedColumn(s *table.Sheet, numeric []int, name string) (int, error) {
	if name == "" {
		return -1, nil
	}
	if k, err := strconv.Atoi(name); err == nil {
		if !slices.Contains(numeric, k-1) {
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
	const most = 30
	var items []string
	for _, k := range columns[:min(len(columns), most)] {
		item := strconv.Itoa(k + 1)
		if k < len(s.Names) && s.Names[k] != "" {
			item += fmt.Sprintf(" %.60q", s.Names[k])
		}
		items = append(items, item)
	}
	if len(columns) > most {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}
