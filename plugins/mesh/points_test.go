package mesh

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

func save(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "times.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func export(m artifact.Mesh) string {
	text := "t,origin,offset,u\n"
	for n := range m.Offset {
		text += fmt.Sprintf("%v,%v,%v,1\n", m.Time(n), m.Origin[n], m.Offset[n])
	}
	return text
}

func TestPoints(t *testing.T) {
	below, above := math.Nextafter(0.5, 0), math.Nextafter(0.5, 1)
	for _, c := range []struct {
		points, breakpoints []float64
		want                artifact.Mesh
	}{
		{[]float64{1}, nil, nodes(0, 0, 0, 1)},
		{[]float64{0, 0.25, math.Nextafter(1, 0)}, nil, nodes(0, 0, 0, 0.25, 0, 1)},
		{[]float64{0.75, 1}, []float64{0.5, 0.25}, nodes(0, 0, 0.25, 0, 0.5, 0, 0.5, 0.25, 0.5, 0.5)},
		{[]float64{below, 1}, []float64{0.5}, nodes(0, 0, 0.5, 0, 0.5, 0.5)},
		{[]float64{above, 1}, []float64{0.5}, nodes(0, 0, 0.5, 0, 0.5, 0.5)},
		{[]float64{below, 0.5, above, 1}, []float64{0.5}, nodes(0, 0, 0, below, 0.5, 0, 0.5, above-0.5, 0.5, 0.5)},
	} {
		if got, err := build(t, Points, values{"points": c.points}, values{"T": 1, "breakpoints": c.breakpoints}); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%v with %v: got %v, %v; want %v", c.points, c.breakpoints, got, err, c.want)
		}
	}
}

func TestPointsFromFiles(t *testing.T) {
	for _, text := range []string{"0\n0.25\n1\n", "0, 0.25, 1", "0,25 1", "\ufeffu;t\r\n7;0\r\n8;0,25\r\n9;1\r\n", "Time (s),u\n0.25,3\n1,4"} {
		if got, err := build(t, Points, values{"file": save(t, text)}, values{"T": 1}); err != nil || !reflect.DeepEqual(got, nodes(0, 0, 0, 0.25, 0, 1)) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestExportKeepsItsOriginsWithoutBreakpoints(t *testing.T) {
	want := nodes(0, 0, 0.5, 0, 0.5, 1e-27, 0.5, 0.5)
	if got, err := build(t, Points, values{"file": save(t, export(want))}, values{"T": 1}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestExportKeepsStepsThatShrinkTowardsAnOrigin(t *testing.T) {
	saved := nodes(0, 0, 0.5, -0.25, 0.5, -1e-27, 0.5, -1e-40, 0.5, 0, 0.5, 1e-27, 1, -1e-30, 1, 0)
	for _, c := range []struct {
		breakpoints []float64
		want        artifact.Mesh
	}{
		{nil, saved},
		{[]float64{0.5}, saved},
		{[]float64{0.375}, nodes(0, 0, 0.5, -0.25, 0.375, 0, 0.5, -1e-27, 0.5, -1e-40, 0.5, 0, 0.5, 1e-27, 1, -1e-30, 1, 0)},
	} {
		got, err := build(t, Points, values{"file": save(t, export(saved))}, values{"T": 1, "breakpoints": c.breakpoints})
		if err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("breakpoints %v: got %v, %v; want %v", c.breakpoints, got, err, c.want)
		}
	}
}

func TestPointsRefusals(t *testing.T) {
	for want, options := range map[string]values{
		"the times are missing":                {},
		"remove one":                           {"points": []float64{1}, "file": "a"},
		"the list is empty":                    {"points": []float64{}},
		"entry 1: -1 is negative":              {"points": []float64{-1, 1}},
		"entry 3: 0.5 does not come after 0.5": {"points": []float64{0, 0.5, 0.5, 1}},
		"entry 2: 2 lies beyond":               {"points": []float64{0, 2}},
		"entry 1: the times end at 0,":         {"points": []float64{0}},
		"entry 1: the step that ends at 1e-26": {"points": []float64{1e-260, 1}},
		"times.csv:4: 0.2 does not come":       {"file": save(t, "t\n0.5\n\n0.2\n1")},
		"times.csv:1: entry 2: 3 lies":         {"file": save(t, "0 3 4")},
		"times.csv:1: there are 2 columns":     {"file": save(t, "0 3\n1 4")},
		"repeats a name":                       {"file": save(t, "t t\n0 3\n1 4")},
		"times.csv:2: t is 0.4, but":           {"file": save(t, "t,origin,offset\n0.4,0,0.5\n1,0,1")},
		"times.csv:2: -0.25 is negative":       {"file": save(t, "origin,offset\n0.5,-0.75\n1,0")},
		"absent.csv":                           {"file": "absent.csv"},
	} {
		if _, err := build(t, Points, options, values{"T": 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", options, err, want)
		}
	}
}
