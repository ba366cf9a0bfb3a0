package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/subdiff/internal/lazy"
)

const (
	monthName = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	datePart  = `(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{1,4}(?:st|nd|rd|th|\.)?[-/ ]?` + monthName + `[-/ ]?\d{1,4}|` +
		monthName + `[-/ ]\d\d?(?:st|nd|rd|th)?(?:, ?|[-/ ])\d{2,4})`
	zonePart = `z|utc|gmt|(?:utc|gmt)?[-+]\d\d:?(?:\d\d)?`
)

var (
	// stampStart matches the start of a date or a time of day.
	stampStart = lazy.Regexp(`(?i)^(` + datePart + `|\d{1,3}:\d\d)`)
	stampWhole = lazy.Regexp(`(?i)^(?:` + datePart + `(?:$|[t_]|,? +))?(?:(\d{1,3}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(` + zonePart + `)?)?$`)
	// compact matches a date without separators, which is a number unless the user says otherwise.
	compact    = lazy.Regexp(`^(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)?(\d\d)?(Z?))?$`)
	dateFields = lazy.Regexp(`(?i)\d+|` + monthName)
	clockStart = lazy.Regexp(`^\d{1,3}:\d\d`)
	clockEnd   = lazy.Regexp(`(?i)^([ap]\.?m\.?|z|utc|gmt|(utc|gmt)?([-+]\d\d:\d\d|[-+]0\d{3}|\+1[0-4](00|30|45)))$`)
	spaces     = strings.NewReplacer("\u00a0", " ", "\u202f", " ")
)

// isStamp reports whether a cell stands for a date or a time of day, be it a faulty one.
func isStamp(cell string) bool {
	cell = spaces.Replace(cell)
	return stampStart().MatchString(cell) && !strings.ContainsAny(cell, ";|\t") && (!strings.Contains(cell, ",") || stampWhole().MatchString(cell)) ||
		strings.Contains(cell, "T") && compact().MatchString(cell)
}

// continuesStamp reports whether a cell is the time of day of the date before it, or the PM or the zone of a time.
func continuesStamp(before, cell string) bool {
	if clockEnd().MatchString(cell) {
		return isStamp(before) && strings.Contains(before, ":") || clockEnd().MatchString(before)
	}
	return clockStart().MatchString(cell) && isStamp(before) && !strings.Contains(before, ":")
}

// A Stamp is a date, a time of day, or both.
type Stamp struct {
	// date has three fields, in the order in which they are written.
	date  []string
	clock time.Duration
	// HasClock is set if there is a time of day, and Zoned if that has an offset from UTC.
	HasClock, Zoned bool
}

// HasDate reports whether the stamp is more than a time of day.
func (s Stamp) HasDate() bool { return s.date != nil }

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // a field that is left out is 0
	return n
}

// ParseStamp reads a date, a time of day, or both. Hours without a date may pass 24.
func ParseStamp(text string) (s Stamp, ok bool) {
	if m := compact().FindStringSubmatch(text); m != nil {
		if text = m[1] + "-" + m[2] + "-" + m[3]; m[4] != "" {
			text += " " + strings.TrimSuffix(m[4]+":"+cmp.Or(m[5], "00")+":"+m[6], ":") + m[7]
		}
	}
	m := stampWhole().FindStringSubmatch(spaces.Replace(text))
	if m == nil || text == "" {
		return s, false
	}
	s = Stamp{date: dateFields().FindAllString(m[1], -1), HasClock: m[2] != "", Zoned: m[7] != ""}
	hour, minute, second, half := atoi(m[2]), atoi(m[3]), atoi(m[4]), strings.ToLower(m[6])
	if half != "" && hour > 12 || minute > 59 || second > 59 {
		return s, false
	}
	if half != "" {
		hour = hour%12 + 12*strings.Count(half, "p")
	}
	s.clock = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(atoi((m[5] + "000000000")[:9]))
	ok = !s.HasDate() || len(s.date) == 3 && s.clock <= 24*time.Hour
	if i := strings.IndexAny(m[7], "+-"); i >= 0 {
		digits := strings.ReplaceAll(m[7][i+1:], ":", "")
		offset := time.Duration(atoi(digits[:2])*60+atoi(digits[2:])) * time.Minute
		if m[7][i] == '-' {
			offset = -offset
		}
		s.clock -= offset
	}
	return s, ok
}

// Orders are the orders in which dates have their day, month and year.
var Orders = []string{"dmy", "mdy", "ymd"}

// Time returns the instant, if the date exists in one of the [Orders]. A year of two digits
// is the one nearest to the given year. A date that starts with four digits is always "ymd".
func (s Stamp) Time(order string, near int) (_ time.Time, ok bool) {
	if !s.HasDate() {
		return time.Time{}.Add(s.clock), true
	}
	isName := func(field string) bool { return field[0] > '9' }
	switch name := slices.IndexFunc(s.date, isName); {
	case len(s.date[0]) == 4 && name != 0:
		order = "ymd"
	case name == 0:
		order = "mdy"
	case name == 1 && (order == "mdy" || len(s.date[2]) == 4):
		order = "dmy"
	}
	field := func(letter byte) string { return s.date[strings.IndexByte(order, letter)] }
	year, month, day := atoi(field('y')), time.Month(atoi(field('m'))), atoi(field('d'))
	for m := time.January; m <= time.December && isName(field('m')); m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), strings.ToLower(strings.TrimSuffix(field('m'), "."))) {
			month = m
		}
	}
	if len(field('y')) == 2 {
		year += (near - year + 50) / 100 * 100
	}
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	return date.Add(s.clock), date.Month() == month && date.Day() == day && (len(field('y')) == 2 || len(field('y')) == 4)
}

// Dated reports whether the first value in a column is a date or a time of day.
func (s *Sheet) Dated(k int) bool { return isStamp(s.firstValue(k)) }

func (s *Sheet) firstValue(k int) string {
	for _, r := range s.rows {
		if isValue(r.cell(k)) {
			return r.cell(k)
		}
	}
	return ""
}

// StampColumns returns the columns that make up a stamp with column k, in the order in which
// to join them: a date, a time of day, and its PM or zone.
func (s *Sheet) StampColumns(k int) []int {
	columns, width := []int{k}, s.Width()
	// The other half is the next column, the one before, or else the only one that there is.
	for _, neighbours := range []bool{true, false} {
		var pairs [][]int
		for j := range width {
			if neighbours && j != k-1 && j != k+1 {
				continue
			}
			if own, other := s.firstValue(k), s.firstValue(j); continuesStamp(own, other) && isStamp(other) {
				pairs = append(pairs, []int{k, j})
			} else if continuesStamp(other, own) && isStamp(own) {
				pairs = append(pairs, []int{j, k})
			}
		}
		if i := slices.IndexFunc(pairs, func(p []int) bool { return p[0]+1 == p[1] }); len(pairs) == 1 || i >= 0 {
			columns = pairs[max(0, i)]
			break
		}
	}
	for last := columns[len(columns)-1]; ; last++ {
		i := slices.IndexFunc(s.rows, func(r row) bool { return !isGap(r.cell(last)) })
		if i < 0 || !clockEnd().MatchString(s.Cell(i, last+1)) || !continuesStamp(s.Cell(i, last), s.Cell(i, last+1)) {
			return columns
		}
		columns = append(columns, last+1)
	}
}
