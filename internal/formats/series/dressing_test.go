package series

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/subdiff/internal/protocol"
)

var dressings = flag.Int("dressings", 2000, "how many random dressings of a table to read")

// A dressing is a file, and the settings that a user who knows it would give without being asked.
type dressing struct {
	text   string
	source protocol.Series
	// time and value are the true columns, from 1. They are 0 if spaces may split a column.
	time, value int
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

func madeUp(random *rand.Rand) string {
	letters := make([]byte, 6)
	for i := range letters {
		letters[i] = pick(random, []byte("bcfgjklpqvwxz")...)
	}
	return string(letters)
}

// dress writes the series through (0, 0), (1, 2) and (4, 3), whose values would pass for times too.
func dress(random *rand.Rand) (d dressing) {
	type column struct {
		name, unit string
		cells      []string
	}
	separator, d := pick(random, ",", ", ", ";", "\t", "|", " ", "   "), dressing{source: protocol.Series{File: "a.csv"}}
	spaced := strings.TrimSpace(separator) == "" && separator != "\t"
	columns := []column{
		{pick(random, "t", "time", "Time", "TIME", "T", "Elapsed time", "time_s", "Zeit", "Dauer", "day", "age", madeUp(random)),
			pick(random, "s", "min", "h", "d", "a", "hours", "fortnights", "10^3 s", madeUp(random)), []string{"0", "1", "4"}},
		{pick(random, "c", "drawdown", "Cumulative release", "T", "s", "h", "Menge", "flow per day", "14C", "% released", madeUp(random)),
			pick(random, "ft", "MPa", "mg/l", "°C", "%", "-", "1/s", "m3/day", "mg l-1", "", madeUp(random)), []string{"0", "2.0", "3"}},
	}
	if columns[0].name == columns[1].name {
		columns[1].name = "y"
	}
	if random.IntN(4) == 0 {
		layout := pick(random, time.DateTime, "2006-01-02T15:04", "02.01.2006 15:04", "1/2/2006 3:04 PM", "02-Jan-2006 15:04:05.000", "15:04")
		d.source.Start, d.source.Unit = "2024-03-15 11:00", "h"
		if layout == "15:04" {
			d.source.Start = "11:00"
		}
		for i, hour := range []int{11, 12, 15} {
			columns[0].cells[i] = time.Date(2024, 3, 15, hour, 0, 0, 0, time.UTC).Format(layout)
		}
	}
	if strings.ContainsAny(separator, ";\t") && random.IntN(2) == 0 {
		columns[1].cells[1] = "2,0"
	}
	order, header := []int{0, 1}, random.IntN(8) > 0
	if header {
		columns = append(columns, column{"note", "", []string{"on", "ok", "off"}}, column{"n", "", []string{"5", "6", "7"}})
		order = append(order, pick(random, nil, nil, nil, []int{2}, []int{3})...)
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	if d.source.Start == "" || !spaced {
		d.time, d.value = slices.Index(order, 0)+1, slices.Index(order, 1)+1
	}
	quote := pick(random, "%s", "%s", `"%s"`)
	join := func(cell func(column) string) string {
		var cells []string
		for _, k := range order {
			cells = append(cells, cell(columns[k]))
		}
		return strings.Join(cells, separator)
	}
	lines := []string{pick(random, "", "", "Pump test 7", "# made by hand", "Well A, north field\n", "# start time\n", "Time series of the drawdown\n")}
	if header {
		sign, style := pick(random, "", "", "# ", "% "), random.IntN(4)
		lines = append(lines, sign+join(func(c column) string {
			if style == 0 && c.unit != "" {
				return fmt.Sprintf(quote, c.name+" ("+c.unit+")")
			}
			return fmt.Sprintf(quote, c.name)
		})+pick(random, "", "", separator+"remarks"))
		if form := pick(random, "%s", "%s", "[%s]"); style > 1 {
			lines = append(lines, pick(random, sign, "")+join(func(c column) string { return fmt.Sprintf(form, c.unit) }))
		}
	}
	for i := range 3 {
		lines = append(lines, join(func(c column) string { return c.cells[i] }))
	}
	d.text = strings.Join(lines, "\n") + "\n"
	return d
}

func TestDressingsGiveTheSeriesOrARefusal(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 1))
	unasked, answered, asked := 0, 0, 0
	for range *dressings {
		d := dress(random)
		m, err := parse("inflow", d.source, d.text)
		if err == nil {
			unasked++
		} else if d.time > 0 {
			asked++
			d.source.Time, d.source.Value = fmt.Sprint(d.time), fmt.Sprint(d.value)
			if m, err = parse("inflow", d.source, d.text); err == nil {
				answered++
			}
		}
		if err == nil && !isTheSeries(t, m) {
			t.Errorf("%q: %s", d.text, m.Account)
		}
	}
	t.Logf("%d read at once; of %d refused, %d read with their columns given", unasked, asked, answered)
	if 2*unasked < *dressings || 10*answered < 9*asked {
		t.Error("too many are refused")
	}
}
