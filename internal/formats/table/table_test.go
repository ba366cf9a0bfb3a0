package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var dialects = map[string]string{
	"comma":        "t,u\n0,-1.5\n0.25,2e-3\n",
	"padded":       " t , u \n 0 ,\t-1.5\n0.25, 2e-3 ",
	"semicolon":    "t;u\n0;-1,5\n0,25;2E-03\n",
	"tab":          "t\tu\n0\t-1,5\n0,25\t0,002\n",
	"aligned":      "t\t\tu\n0\t\t-1.5\n0.25\t0.002\n",
	"space":        "  t    u\n  0   -1,5\n  0,25  0,002\n",
	"bars":         "| t | u |\n|---|---|\n| 0 | -1.5 |\n| .25 | +.002 |\n",
	"quotes":       "\"t\",\"u\"\n\"0\",\"-1,5\"\n\"0,25\",\"0,002\"\n",
	"titles":       "Run 7, sample A\nbeta,0.5\n\nt,u\n[s],[m]\n0,-1.5\n,\n0.25,0.002\n\n",
	"comments":     "% made today\n# t u\n0 -1.5 # start\n// gap\n0.25 0.002\n",
	"margins":      ";t;u;;\n;0;-1.5;;\n;;;;\n;0.25;0.002;\n",
	"declared":     "sep=;\nt;u\n0;-1,5\n0,25;0,002\n",
	"fortran":      "t u\n0.0D+00 −1.5\n2.5d-1 2D−3\n",
	"units":        "T (s) u [m]\n0 -1.5\n0.25 0.002\n",
	"bare units":   "t,u\ns,mm\n０,-1.5\n0.25,0.002\n",
	"trailing sep": "t,u,\n0,-1.5,\n0.25,0.002,\n",
}

func TestDialects(t *testing.T) {
	for name, text := range dialects {
		got, err := Parse(name, text)
		if err != nil {
			t.Error(err)
		} else if !reflect.DeepEqual(got.Rows, [][]float64{{0, -1.5}, {0.25, 0.002}}) || fmt.Sprint(got.Columns("t"), got.Columns("u")) != "[0] [1]" {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestCommas(t *testing.T) {
	for text, want := range map[string]string{
		"0\n0,5\n1":           "[[0] [0.5] [1]]",
		"t\n0,0\n1,5":         "[[0] [1.5]]",
		"t,u\n0,0\n1,5":       "[[0 0] [1 5]]",
		"time s,u\n0,0\n1,5":  "[[0 0] [1 5]]",
		"sep=,\n1,234":        "[[1 234]]",
		"sep=;\n0,5\n1,5":     "[[0.5] [1.5]]",
		"0,1,2":               "[[0 1 2]]",
		"0, 1":                "[[0 1]]",
		"0,5 1,5":             "[[0.5 1.5]]",
		"\"0,5\"\n\"1,234\"":  "[[0.5] [1.234]]",
		"0,125;1\n1,250;2":    "[[0.125 1] [1.25 2]]",
		"A title\n0.5,1\n1,2": "[[0.5 1] [1 2]]",
	} {
		if got, err := Parse("f", text); err != nil || fmt.Sprint(got.Rows) != want {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "f: no row",
		"t,u\n":                "f: no row",
		"1,234\n2,345":         `f:1: "1,234" could be one number or two columns; add`,
		"My data\n0,5\n1,5":    `f:2: "0,5" could be one number or two`,
		"t\n900\n1,234":        `f:3: "1,234" could be 1.234 or 1234`,
		"0.5;1,234":            `f:1: "1,234" has a comma, but "0.5"`,
		"1;2\n\"1,234.5\";3":   `f:2: column 1: "1,234.5" has its digits in groups`,
		"t,u\n0,1\n1,NaN":      `f:3: column 2: "NaN" is not`,
		"t,u\n0,NaN\n1,2.0":    `f:2: column 2: "NaN" is not`,
		"t,u\nx,1\n1,2.0":      `f:2: column 1: "x" is not`,
		"t\nNaN\n1":            `f:2: column 1: "NaN"`,
		"0.1x\n1":              `f:1: column 1: "0.1x"`,
		"0 abc":                `f:1: "abc"`,
		"0\n#DIV/0!\n1":        `f:2: column 1: "#DIV/0!"`,
		"0\n0x10":              `f:2: column 1: "0x10"`,
		"0\n1e999":             `f:2: column 1: "1e999" is too large`,
		"0,1,2\n1,,3":          "f:2: column 2: the cell is empty",
		"0\t1\t2\n1\t\t3":      "f:2: column 2: the cell is empty",
		"t;u\n;1\n;2":          "f:2: column 1 is empty",
		"t,u\n0,\n1,":          "f:2: column 2 is empty",
		"about 0\n1":           `f:1: column 1: "about"`,
		"x 0\n1 2":             `f:1: column 1: "x"`,
		"t,u\n0,1\n2\n":        "f:3: the number of values is 1, but on line 2 it is 2",
		"0 1\n\n1 2\nTotal 3":  `f:4: column 1: "Total"`,
		"t;u\n0;1\nt;u\n1;2\n": `f:3: column 1: "t"`,
	} {
		if _, err := Parse("f", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestRandomTablesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		separator, width := []string{",", ";", "\t", "  "}[trial%4], 1+random.IntN(4)
		text, want := "", [][]float64{}
		for range 1 + random.IntN(5) {
			row := make([]float64, width)
			for k := range row {
				row[k] = random.NormFloat64() * math.Pow(10, float64(random.IntN(600)-300))
				text += fmt.Sprint(row[k], separator)
			}
			text, want = text+"\n", append(want, row)
		}
		if separator == ";" {
			text = strings.ReplaceAll(text, ".", ",")
		}
		if got, err := Parse("f", text); err != nil || !reflect.DeepEqual(got.Rows, want) {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "utf16.csv")
	if err := os.WriteFile(path, []byte("\xff\xfet\x00\r\x00\n\x00\r\x00\n\x007\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path); err != nil || !reflect.DeepEqual(got, &Table{[]string{"t"}, [][]float64{{7}}, []int{3}}) {
		t.Errorf("got %v, %v", got, err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("a file past the limit: got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range dialects {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Parse("f", text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		width := len(got.Rows[0])
		if width == 0 || len(got.Lines) != len(got.Rows) || !slices.IsSorted(got.Lines) || got.Names != nil && len(got.Names) != width {
			t.Fatalf("malformed: %+v", got)
		}
		for _, row := range got.Rows {
			if len(row) != width || slices.ContainsFunc(row, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
				t.Fatalf("malformed row %v", row)
			}
		}
	})
}
