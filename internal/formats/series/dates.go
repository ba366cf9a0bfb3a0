package series

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/protocol"
)

// Units are those in which the time since the start can be counted.
var Units = []string{"ms", "s", "min", "h", "d", "yr"}

// DateOrders are the orders of day, month and year.
var DateOrders = table.Orders

var unitLength = map[string]time.Duration{"ms": time.Millisecond, "s": time.Second, "min": time.Minute, "h": time.Hour, "d": 24 * time.Hour, "yr": 8766 * time.Hour}

// ParseStart reads the instant that is t = 0. It takes only dates that have one reading.
func ParseStart(text string) (table.Stamp, time.Time, error) {
	stamp, ok := table.ParseStamp(text)
	start, exists := time.Time{}, false
	if ok {
		start, exists = stamp.Time("ymd", 0)
	}
	if !exists || stamp.HasDate() && start.Year() < 200 {
		return stamp, start, fmt.Errorf(`%.60q is no date with the year first, nor a time of day; write it as "2024-03-01 08:00", "2024-03-01" or "08:00"`, text)
	}
	return stamp, start, nil
}

// stampText joins the cells of a date and its time of day.
func stampText(s *table.Sheet, i int, columns []int) string {
	cells := make([]string, len(columns))
	for j, k := range columns {
		cells[j] = s.Cell(i, k)
	}
	return strings.TrimSpace(strings.Join(cells, " "))
}

// elapsed returns the time from the start to each row, and the order of day and month if it had to be found.
func elapsed(s *table.Sheet, columns []int, source protocol.Series) (times []float64, order string, _ error) {
	stamps := make([]table.Stamp, s.Len())
	for i := range stamps {
		var ok bool
		if stamps[i], ok = table.ParseStamp(stampText(s, i, columns)); ok {
			continue
		}
		if i == 0 && !s.Dated(columns[0]) {
			return nil, "", s.Errorf(i, "column %d holds numbers, but start and unit are for dates and times of day; remove them, or choose another column with time", columns[0]+1)
		}
		return nil, "", s.Errorf(i, `%.60q is no date or time of day that can be read; write it as "2024-03-01 08:00:00", with any zone as in "+01:00", or start the line with # to skip it`, stampText(s, i, columns))
	}
	if source.Start == "" {
		return nil, "", s.Errorf(0, `column %d: %.60q is a date or a time of day; say when t is 0 and what t counts, as in start = %q and unit = "h"`,
			columns[0]+1, stampText(s, 0, columns), exampleStart(stampText(s, 0, columns)))
	}
	first, start, err := ParseStart(source.Start)
	if err != nil {
		return nil, "", err
	}
	for i, stamp := range stamps {
		text := stampText(s, i, columns)
		switch {
		case stamp.HasDate() != first.HasDate():
			return nil, "", s.Errorf(i, "only one of %.60q and start = %q has a date; give start in the form of the rows", text, source.Start)
		case stamp.Zoned != first.Zoned:
			return nil, "", s.Errorf(i, `only one of %.60q and start = %q has a time zone; give both one, as in "2024-03-01 08:00+01:00", or neither`, text, source.Start)
		}
	}
	if err := checkOneZone(s, slices.Max(columns)+1); err != nil && !first.Zoned {
		return nil, "", err
	}
	instants, order, err := settleOrder(s, columns, stamps, start.Year(), source.DateOrder)
	for _, at := range instants {
		// A time.Duration ends at 292 years.
		length := unitLength[source.Unit]
		seconds, rest := float64(at.Unix()-start.Unix()), float64(at.Nanosecond()-start.Nanosecond())
		times = append(times, (seconds*1e9+rest)/float64(length))
	}
	return times, order, err
}

// zoneName matches the zones that have a summer time, as EST and EDT, or CET and CEST.
var zoneName = lazy.Regexp(`^((A[CEK]?|NZ|[CEHMNP])[SD]T|[CEM]ES?T|MES?Z|GMT|BST)$`)

// checkOneZone refuses a column that names one zone and then another. A name does not tell its offset.
func checkOneZone(s *table.Sheet, k int) error {
	for i := 1; i < s.Len(); i++ {
		if before, zone := s.Cell(i-1, k), s.Cell(i, k); zone != before && zoneName().MatchString(before) && zoneName().MatchString(zone) {
			return s.Errorf(i, `column %d: the time zone changes from %s to %s; replace each by its offset, as in "-05:00", and give start one too`, k+1, before, zone)
		}
	}
	return nil
}

// exampleStart returns the first row's time if it can stand as the start.
func exampleStart(text string) string {
	if _, _, err := ParseStart(text); err != nil {
		return "YYYY-MM-DD hh:mm"
	}
	return text
}

// settleOrder returns the instants in the given order of day, month and year, or else in the only one that fits all dates.
func settleOrder(s *table.Sheet, columns []int, stamps []table.Stamp, year int, given string) (instants []time.Time, found string, _ error) {
	orders := table.Orders
	if given != "" {
		orders = []string{given}
	}
	furthest, fitting := 0, 0
	for _, order := range orders {
		var read []time.Time
		for _, stamp := range stamps {
			at, ok := stamp.Time(order, year)
			if !ok {
				break
			}
			read = append(read, at)
		}
		if furthest = max(furthest, len(read)); len(read) < len(stamps) {
			continue
		}
		if fitting++; instants == nil {
			instants, found = read, order
		}
		for i, at := range read {
			if !at.Equal(instants[i]) {
				const layout = "2 January 2006"
				return nil, "", s.Errorf(i, "%.60q could be %s or %s; add date_order = %q for the first, or %q for the second",
					stampText(s, i, columns), instants[i].Format(layout), at.Format(layout), found, order)
			}
		}
	}
	switch {
	case fitting == 0 && given != "":
		return nil, "", s.Errorf(furthest, "%.60q is no date in the order %q; correct it, or date_order", stampText(s, furthest, columns), given)
	case fitting == 0:
		return nil, "", s.Errorf(furthest, "%.60q is no date, or has its day and month in another order than the rows above; correct it", stampText(s, furthest, columns))
	case fitting == len(table.Orders):
		found = ""
	}
	return instants, found, nil
}
