package series

import (
	"math"
	"strings"
	"testing"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
)

type file struct{ text, time, value string }

func (f file) parse() (Measured, error) {
	return parse("inflow", protocol.Series{File: "a.csv", Time: f.time, Value: f.value}, f.text)
}

func valuesAt(t *testing.T, m Measured, times ...formula.Time) []float64 {
	e, err := formula.Parse("inflow(t)", "inflow")
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, len(times))
	f, err := e.Bind("f", nil, m.Series)
	if err == nil {
		err = f.Over(values, times)
	}
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// Each of these passes through (0, 1.5), (0.5, 2) and (2, 5).
var spellings = []file{
	{text: "0 1.5\n0.5 2\n2 5\n"},
	{text: "c,t\n1.5,0\n2,0.5\n5,2\n"},
	{text: "Well 7\n\nZeit;Wert\n0;1,5\n0,5;2\n2;5\n"},
	{text: ",day,c\n0,0,1.5\n1,0.5,2\n2,2,5\n"},
	{text: "t,c,note\n0,1.5,start\n0.5,2,\n2,5,\"late, by 2\"\n"},
	{text: "t,c,note\n0,1.5,\n0.5,2,pump 2 on\n2,5,\n"},
	{text: "Tracer test 3\nsite;;time (h);c;\n;;h;mg/l;\nA 1;;0;1,5;\nA 1;;0,5;2;\nB;;2;5;\n"},
	{text: "t,c,note\n0,1.5,\"two\nlines\"\n0.5,2,\"\n2,5,\"\n"},
	{text: "site t c\nA 0 1.5\nA 0.5 2\nB 2 5\n"},
	{text: "Position;52,1;13,4\nt;c\n0;1,5\n0,5;2\n2;5\n"},
	{text: "time\tT\tinflow\n0\tNaN\t1.5\n0.5\t\t2\n2\t9\t5\n"},
	{text: "date,t,c\n2024-01-01T00:00,0,1.5\n2024-01-01T12:00,0.5,2\n2024-01-03T00:00,2,5\n", value: "c"},
	{text: "a,b,c (mg/l)\n7,0,1.5\n7,0.5,2\n7,2,5\n", time: "2", value: "C"},
	{text: ",0,7,1.5\n,0.5,7,2\n,2,7,5\n", value: "4"},
}

func TestSpellingsOfOneSeries(t *testing.T) {
	for _, f := range spellings {
		m, err := f.parse()
		if err != nil {
			t.Errorf("%q: %v", f.text, err)
		} else if got := valuesAt(t, m, formula.Time{}, formula.Time{Offset: 1}, formula.Time{Offset: 2}); got[0] != 1.5 || got[1] != 3 || got[2] != 5 {
			t.Errorf("%q: got %v", f.text, got)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for f, want := range map[file]string{
		{text: "t,c\n0,1.5\n2,1\n1,1\n"}:                           "a.csv:4: the time 1 comes after 2",
		{text: "t,c\n0,1.5\n0,2\n0,3\n1,1\n"}:                      `a.csv:4: the time 0 has three values, but a jump has two; add merge = "first"`,
		{text: "t,c\n0,1.5\n"}:                                     "a.csv:2: this is the only row",
		{text: "t,c\n0,\n1,1.5\n2,1\n"}:                            "a.csv:2: column 2: the cell is empty",
		{text: "t,c,note\n0,n/a,x\n1,1.5,y\n2,1,z\n"}:              `a.csv:2: column 2: "n/a" is not a finite number`,
		{text: "t,c\n0,1\n1,1,5\n2,1\n"}:                           "a.csv:3: this row has values beyond",
		{text: "t a c\n0 1 2\n1 3\n2 1 4\n", value: "a"}:           "a.csv:3: this row has 2 values",
		{text: "t;c\n0;1,500\n1;2,250\n"}:                          "could be 1.500 or 1500",
		{text: "t,a,b\n0,1,2\n1,1,2\n"}:                            `choose it with value = NAME or NUMBER; the columns of numbers are 1 "t", 2 "a", 3 "b"`,
		{text: "t,a\n0,1.5\n1,1\n", value: "b"}:                    `no column is named "b"`,
		{text: "when,c\n2024-01-01 00:00,1\n2024-01-02 00:00,2\n"}: `a.csv:2: column 1: "2024-01-01 00:00" is a date`,
	} {
		if _, err := f.parse(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", f.text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text, s.time, s.value)
	}
	f.Fuzz(func(t *testing.T, text, time, value string) {
		if m, err := (file{text, time, value}).parse(); err == nil {
			span := m.Span()
			if v := valuesAt(t, m, formula.Time{Offset: span.Lo}, formula.Time{Offset: span.Hi}); !(span.Lo < span.Hi) || math.IsNaN(v[0]+v[1]) {
				t.Errorf("the span %v has the values %v", span, v)
			}
		}
	})
}
