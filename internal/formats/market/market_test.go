package market

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFilesFromSciPy(t *testing.T) {
	inverse := func(i int) float64 { return 1 / (math.Pow(float64(i+1)/6, 1.5) - math.Pow(float64(i)/6, 1.5)) }
	for _, name := range []string{"stiffness", "general", "dense", "dense-general", "pattern"} {
		m, err := Read("testdata/" + name + ".mtx")
		if err != nil {
			t.Fatal(err)
		}
		a, err := m.Symmetric()
		if err != nil || a.Rows() != 5 {
			t.Fatalf("%s: %d rows, %v", name, a.Rows(), err)
		}
		for k := range 25 {
			i, j := k/5, k%5
			want := map[int]float64{-1: -inverse(i), 0: inverse(i) + inverse(i+1), 1: -inverse(i + 1)}[j-i]
			if name == "pattern" && want != 0 {
				want = 1
			}
			if got := a.At(i, j); math.Abs(got-want) > 1e-14*math.Abs(want) {
				t.Errorf("%s (%d, %d): got %v, want %v", name, i, j, got, want)
			}
		}
	}
	m, err := ReadArray("testdata/row.mtx")
	if err != nil {
		t.Fatal(err)
	}
	if m.Transpose(); !slices.Equal(m.Column(0), []float64{1, 0, -3, 4, 5}) {
		t.Errorf("row: got %v", m.Column(0))
	}
}

const (
	general = "%%MatrixMarket matrix coordinate real general\n"
	vector  = "%%MatrixMarket vector coordinate real general\n"
)

func readSymmetric(t *testing.T, text string) ([]float64, error) {
	path := filepath.Join(t.TempDir(), "a.mtx")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	m, err := Read(path)
	if err != nil {
		return nil, err
	}
	a, err := m.Symmetric()
	return a.Value, err
}

func TestSpellingsOfOneMatrix(t *testing.T) {
	for _, text := range []string{
		general + "2 2 4\n1 1 2\n1 2 -1\n2 1 -1\n2 2 3\n",
		general + "2 2 7\n2 2 1\n1 1 2\n1 2 -1.0000000000000002\n2 1 -0.9999999999999998\n2 2 2D0\n1 2 0\n1 1 0",
		"\ufeff%%MATRIXMARKET Matrix Coordinate Integer Symmetric\r\n% a\r\n\r\n 2\t2 3\r\n1 1 2\r\n% b\r\n1 2 -1\r\n2 2 +3\r\n\r\n",
		"%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n3\n",
	} {
		if got, err := readSymmetric(t, text); err != nil || !slices.Equal(got, []float64{2, -1, -1, 3}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestSpellingsOfOneVector(t *testing.T) {
	for _, text := range []string{
		"array real general\n3\n1\n0\n1\n",
		"array integer\n% a\n3\n1\n0\n1\n",
		"array real general\n3 1\n1\n0\n1\n",
		"coordinate real general\n3\n1 1\n2 0\n3 1e0\n",
		"coordinate real general\n3 2\n3 1\n1 1\n",
		"coordinate real general\n3 1 2\n3 1 1\n1 1 1\n",
		"coordinate pattern general\n3 2\n3\n1\n",
	} {
		if m, err := Parse("b.mtx", "%%MatrixMarket vector "+text); err != nil || m.Columns != 1 || !slices.Equal(m.Column(0), []float64{1, 0, 1}) {
			t.Errorf("%q: got %+v, %v", text, m, err)
		}
	}
}

func faults(t testing.TB) map[string]string {
	read := func(name string) string {
		data, err := os.ReadFile("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	return map[string]string{
		"1 1 1\n":                                                     "a.mtx:1: this is not a Matrix Market file",
		read("complex.mtx"):                                           "a.mtx:1: the values are complex",
		read("mass.mtx.gz")[:80]:                                      "a.mtx: the file is cut short or damaged",
		general:                                                       "a.mtx:1: the file ends before the size",
		general + "2 2 2\n1 1 1\n":                                    "a.mtx:3: the file ends after 1 of the 2 entries",
		general + "2 2 2\n1 1 1.5e+":                                  `a.mtx:3: the last value is "1.5e+", with no line end; the file is cut short`,
		general + "2 2 2\n1 1 1\n2 2":                                 "a.mtx:4: the last entry is incomplete",
		general + "2 2 1\n1 1 1\n2 2 1\n":                             "a.mtx:4: there are more entries than the 1",
		general + "2 2 1\n1 1 nan\n":                                  `a.mtx:3: entry (1, 1) is "nan"`,
		general + "2 2 1\n1 3 1\n":                                    "a.mtx:3: the column is 3",
		general + "2 2 1\n0 1 1\n":                                    "a.mtx:3: the row is 0, but Matrix Market counts from 1",
		general + "99999999999 2 1\n":                                 "a.mtx:2: the number of rows is 99999999999",
		general + "2 2 99999999999999999999\n":                        "a.mtx:2: the number of entries",
		vector + "2\n0 1\n1 1\n":                                      "a.mtx:3: the row is 0",
		vector + "2\n1 1\n":                                           "a.mtx:3: the file ends after 1 of the 2 entries",
		vector + "2 1\n1 1 5\n":                                       "a.mtx:3: an entry is a row and a value",
		general + "2 3 0\n":                                           "2 × 3, but it must be square",
		general + "1 1 2\n1 1 1e308\n1 1 1e308\n":                     "add up to more than",
		general + "2 2 2\n1 2 1\n2 1 1.001\n":                         "entry (1, 2) is 1, but entry (2, 1) is 1.001",
		"%%MatrixMarket matrix array real skew-symmetric\n2 2\n1\n":   "not symmetric",
		"%%MatrixMarket matrix array real general\n5000000 5000000\n": "a.mtx:2: the array has",
		"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n": "a.mtx:4: a symmetric file holds one triangle",
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range faults(t) {
		if _, err := readSymmetric(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range faults(f) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Parse("a.mtx", text)
		if err != nil || m.Rows > 1000 {
			return
		}
		a, err := m.Symmetric()
		for i := 0; err == nil && i < a.Rows(); i++ {
			for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
				if v := a.At(i, int(j)); v != a.At(int(j), i) || math.IsInf(v, 0) {
					t.Fatalf("entry (%d, %d) is %v, its mirror %v", i, j, v, a.At(int(j), i))
				}
			}
		}
	})
}
