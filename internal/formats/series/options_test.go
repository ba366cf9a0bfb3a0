package series

import (
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
)

type settings = protocol.Series

// isTheSeries reports whether m is the line through (0, 0), (1, 2) and (4, 3).
func isTheSeries(t *testing.T, m Measured) bool {
	return m.Span() == formula.Interval{Hi: 4} &&
		slices.Equal(valuesAt(t, m, formula.Time{}, formula.Time{Offset: 0.5}, formula.Time{Offset: 2.5}, formula.Time{Offset: 4}), []float64{0, 1, 2.5, 3})
}

func read(text string, source settings) (Measured, error) {
	source.File = "a.csv"
	return parse("inflow", source, text)
}

const (
	swapped     = "0,0\n2,1\n3,4\n"
	subjects    = "subject,time,conc\n1,0,0\n1,1,2\n1,4,3\n2,0,0\n2,1,5\n2,4,6\n"
	interleaved = "well no,t,c\nA,0,1\nB,0,0\nA,1,5\nB,1,2\nA,4,6\nB,4,3\n"
	slashed     = "date,c\n01/03/2024,0\n02/03/2024,2\n05/03/2024,3\n"
)

var (
	hours = settings{Start: "2024-03-15 23:00", Unit: "h"}
	days  = settings{Start: "2024-03-01", Unit: "d"}
)

func TestReadings(t *testing.T) {
	for _, c := range []struct {
		text   string
		source settings
		// account is a part of what the user is told.
		account string
	}{
		{"drawdown,time\nft,min\n" + swapped, settings{}, `time is column 2 "time", value is column 1 "drawdown"`},
		{"drawdown,time\nft,min\n" + swapped, settings{Time: "min", Value: "ft"}, ""},
		{"time,modulus\ns,MPa\n0,0\n1,2\n4,3\n", settings{Time: "time"}, `column 2 "modulus"`},
		{"load,time\nt,fortnights\n" + swapped, settings{}, `column 1 "load"`},
		{"rate,time\n1/s,a\n" + swapped, settings{}, ""},
		{"strain,time\n1,s\n" + swapped, settings{}, ""},
		{"# c,time\n# ppb,a\n# checked by 2 of us\n" + swapped, settings{}, ""},
		{"# columns: c time\n0,0\n2.0,1\n3,4\n", settings{}, ""},
		{"c,time,remarks\n" + swapped, settings{}, ""},
		{"c (mg, dry),time\n" + swapped, settings{}, ""},
		{"total release   time\n0 0\n2 1\n3 4\n", settings{}, `"total release"`},
		{"\"c\" \"t\"\n\"1\" 0 0\n\"2\" 2 1\n\"3\" 3 4\n", settings{}, `time is column 3 "t"`},
		{"Cumulative release,Elapsed time\n" + swapped, settings{Time: "elapsed time"}, ""},
		{"```csv\nt,c\n0,0\n1,２．０\n4,3\n```\n", settings{}, ""},
		{"t,s\n0,0\n1,2\n4,3\n", settings{}, ""},
		{"Zeit,T\n0,0\n1,2\n4,3\n", settings{}, ""},

		{"time,conc\n-1,\n0,0\n1,2\n2,NA\n3,#N/A\n,7\n4,3\n", settings{Gaps: "skip"}, "4 of 7 rows skipped"},
		{"t;c\n0;0\n1;2\n#N/D;7\n#n/a;7\n#####;7\n#¡VALOR!;7\n### 2024\n4;3\n", settings{Gaps: "skip"}, "4 of 7 rows skipped"},
		{"well,t,c\na,0,0\n#NA,1,2\nc,4,3\n", settings{}, ""},
		{"well,t,c\na,0,0\nb,1,2\n#3,2,9\n# a remark\nd,4,3\n", settings{}, "line 4 skipped as a comment"},
		{"t c\n0 0\n1 2\n2 -\n4 3\n", settings{Gaps: "skip"}, "1 of 4"},
		{"t,c\n0,0\n0,7\n0,8\n1,2\n4,3\n4,9\n", settings{Merge: "first"}, "the first of"},
		{"t,c\n0,7\n0,8\n0,0\n1,2\n4,9\n4,3\n", settings{Merge: "last"}, ""},
		{"t,c\n0,3\n0,-6\n0,3\n1,1\n1,NA\n1,3\n4,3\n", settings{Merge: "mean", Gaps: "skip"}, ""},
		{subjects, settings{Select: map[string]any{"subject": 1.0}}, "subject = 1"},
		{interleaved, settings{Select: map[string]any{"well no": "B"}}, ""},
		{"t,c,pump\n0,0,off\n1,2,off\n1,2,on\n4,3,on\n4,3,off\n", settings{}, ""},

		{"when,c\n2024-03-15 23:00,0\n2024-03-16T00:00:00,2\n2024-03-16 03:00:00.000,3\n", hours, "in h since 2024-03-15 23:00"},
		{"c;Date;Time\n0;15.03.2024;23:00\n2;15.03.2024;24:00\n3;16.03.2024;03:00\n", hours, `2 "Date" with 3 "Time"`},
		{"stamp c\n3/15/2024 11:00 PM 0\n3/16/2024 12:00 AM 2\n3/16/2024 3:00 AM 3\n", hours, "dates as mdy"},
		{"\"TOA5\",\"site\",\"1234\",\"56\"\n\"TIMESTAMP\",\"RECORD\",\"inflow\"\n\"TS\",\"RN\",\"l/s\"\n\"\",\"\",\"Avg\"\n" +
			"\"2024-03-15 23:00:00\",7,0\n\"2024-03-16 00:00:00\",8,2\n\"2024-03-16 03:00:00\",9,3\n", hours, `3 "inflow"`},
		{"2024-03-31T01:00+01:00,0\n2024-03-31T03:00+02:00,2\n2024-03-31T04:00Z,3\n", settings{Start: "2024-03-31 00:00Z", Unit: "h"}, ""},
		{"08:00:00,0\n08:01:00,2\n08:04:00,3\n", settings{Start: "08:00", Unit: "min"}, ""},
		{"day,c\n28-Feb-2024,0\n\"Feb 29, 2024\",2\n3 March 2024,3\n", settings{Start: "2024-02-28", Unit: "d"}, ""},
		{"date,c\n20240301,0\n20240302,2\n20240305,3\n", days, ""},
		{"MESS_DATUM;c\n2024031523;0\n2024031600;2\n2024031603;3\n", settings{Start: hours.Start, Unit: "h", Time: "1"}, ""},
		{"when,zone,c\n2024-03-10 01:00,-05:00,0\n2024-03-10 03:00,-04:00,2\n2024-03-10 06:00,-04:00,3\n", settings{Start: "2024-03-10 01:00-05:00", Unit: "h"}, ""},
		{"date,c\n31/12/99,0\n01/01/00,2\n04/01/00,3\n", settings{Start: "1999-12-31", Unit: "d"}, ""},
		{slashed, settings{Start: "2024-03-01", Unit: "d", DateOrder: "dmy"}, ""},
	} {
		if m, err := read(c.text, c.source); err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if !isTheSeries(t, m) || !strings.Contains(m.Account, c.account) {
			t.Errorf("%q: got the span %v, and %s", c.text, m.Span(), m.Account)
		}
	}
}

func TestQuestions(t *testing.T) {
	const whichTime = "it is not clear which column has the times"
	for _, c := range []struct {
		text   string
		source settings
		want   string
	}{
		{"Cumulative release,Elapsed time\n" + swapped, settings{}, whichTime},
		{"Menge,Dauer\n" + swapped, settings{}, whichTime},
		{"load,Dauer\nt,s\n" + swapped, settings{}, whichTime},
		{"t (°C),Dauer (min)\n" + swapped, settings{}, whichTime},
		{"# column 1 is the release, column 2 the time\n0 0\n2 1\n3 4\n", settings{}, whichTime},
		{"Cumulative release Elapsed time\n0 0\n2 1\n3 4\n", settings{}, whichTime},
		{"# conc time\n# unit 7\n# gain = 1\n# offset = 0\n# rate = 1\n0 0\n2 1\n3 4\n", settings{}, whichTime},
		{"# conc time\n\n# started at 8\n0 0\n2 1\n3 4\n", settings{}, whichTime},
		{"Date,Time,ms,c\n2024/03/01,08:00:00,0,0\n2024/03/01,08:00:00,500,1\n2024/03/01,08:00:01,0,2\n", settings{Start: days.Start, Unit: "s", Value: "c"}, `a.csv:3: the time 2024/03/01 08:00:00 is repeated, and column 3 "ms"`},
		{"#YY MM DD hh mm WSPD\n#yr mo dy hr mn m/s\n2024 03 01 00 00 1\n2024 03 01 00 30 2\n2024 03 01 01 00 3\n", settings{Value: "WSPD"}, "seems to hold the rest"},
		{"when,zone,c\n2024-03-10 01:00,EST,0\n2024-03-10 03:00,EDT,2\n", days, "a.csv:3: column 2: the time zone changes from EST to EDT"},
		{"time,conc\n0,0\n1,2\n2,NA\n4,3\n", settings{}, `a.csv:4: column 2: "NA" is not a finite number; fill it in, or add gaps = "skip"`},
		{"time,conc\n0,0\n1,2\n2,<0.1\n4,3\n", settings{Gaps: "skip"}, `a.csv:4: column 2: "<0.1" is not`},
		{subjects, settings{Value: "conc"}, `a.csv:5: the file has several records, which column 1 "subject" tells apart as "1", "2"`},
		{subjects, settings{Value: "conc", Merge: "mean"}, "select = { subject = 1 }"},
		{interleaved, settings{}, `select = { "well no" = "A" }`},
		{subjects, settings{Select: map[string]any{"subject": 3.0}}, `no row has 3 in column 1 "subject"; choose from "1", "2"`},
		{"id,t,c\nA,0,0\n,1,2\nA,4,3\n", settings{Select: map[string]any{"id": "A"}}, "a.csv:3: column 1 is empty"},
		{"date\n2024-03-01\n2024-03-02\n", days, "add a column of values"},
		{slashed, settings{}, `say when t is 0`},
		{slashed, days, `a.csv:2: "01/03/2024" could be 1 March 2024 or 3 January 2024; add date_order = "dmy" for the first, or "mdy"`},
		{"d,c\n13/03/24,0\n14/03/24,1\n", days, "could be 13 March 2024 or 24 March 2013"},
		{"d,c\n13/03/2024,0\n03/14/2024,1\n", days, `a.csv:3: "03/14/2024" is no date, or`},
		{"d,c\n2023-02-28,0\n2023-02-29,1\n", days, `a.csv:3: "2023-02-29" is no date`},
		{"d,c\n2024-03-01T00:00Z,0\n2024-03-02T00:00Z,1\n", days, "has a time zone"},
		{"d,c\n23:00,0\n01:00,1\n", days, "has a date"},
		{"d,c\n23:00,0\n01:00,1\n", settings{Start: "23:00", Unit: "h"}, "passes midnight"},
		{"t,c\n0,0\n1,2\n", days, "column 1 holds numbers"},
		{slashed, settings{Start: "01/03/24", Unit: "d"}, "no date with the year first"},
	} {
		if _, err := read(c.text, c.source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}

// The first release read the tables that have columns here with other ones, and the rest rightly.
func TestCorrectedColumnsEnterTheKey(t *testing.T) {
	for text, want := range map[string]string{
		"drawdown,time\nft,min\n" + swapped:        "2 and 1",
		"c,time,remarks\n" + swapped:               "2 and 1",
		"# c,time\n# ppb,a\n" + swapped:            "2 and 1",
		"# c time\n0;0\n2;1\n3;4\n":                "2 and 1",
		"Zeit,T\n0,0\n1,2\n4,3\n":                  "1 and 2",
		"time,load\na,t\n0,0\n1,2\n4,3\n":          "1 and 2",
		"c,time\n" + swapped:                       "",
		"Well A,north\nc,time\n" + swapped:         "",
		"# c,time\n" + swapped:                     "",
		"c,time\nm,min\n5,0\n2,1\n3,4\n":           "",
		"time,modulus\ns,MPa\n0,0\n1,2\n4,3\n":     "",
		"0 0\n1 2\n4 3\n":                          "",
		"n,t,inflow\n-,s,m\n1,0,0\n2,1,2\n3,4,3\n": "",
	} {
		if m, err := read(text, settings{}); err != nil || m.Corrected != want {
			t.Errorf("%q: got %q, %v; want %q", text, m.Corrected, err, want)
		}
	}
}
