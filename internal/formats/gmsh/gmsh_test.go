package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/subdiff/internal/numerics/fem"
)

func fixture(tb testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name+".msh"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func mustParse(t *testing.T, name string, data []byte) File {
	t.Helper()
	f, err := parse(name, data)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func signedArea(m *fem.Mesh, cell int) float64 {
	a, b, c := m.Corners[3*cell], m.Corners[3*cell+1], m.Corners[3*cell+2]
	return ((m.X[b]-m.X[a])*(m.Y[c]-m.Y[a]) - (m.Y[b]-m.Y[a])*(m.X[c]-m.X[a])) / 2
}

// measures returns the area or length of each group, and of the whole under "".
func measures(m *fem.Mesh) map[string]float64 {
	sums := map[string]float64{}
	for cell := range m.Cells() {
		sums[""] += signedArea(m, cell)
	}
	for _, r := range m.Regions {
		for _, cell := range r.Cells {
			sums["region "+strings.Join(r.Names, "=")] += signedArea(m, cell)
		}
	}
	for _, b := range m.Boundaries {
		for _, f := range b.Facets {
			sums[strings.Join(b.Names, "=")] += math.Hypot(m.X[f[0]]-m.X[f[1]], m.Y[f[0]]-m.Y[f[1]])
		}
	}
	for name, sum := range sums {
		sums[name] = math.Round(sum*1e9) / 1e9
	}
	return sums
}

var plates = []string{"plate22", "plate22-binary", "plate22-order2", "plate41", "plate41-binary", "plate41-order2", "plate41-parts", "plate41-all",
	"mixed22", "mixed22-binary", "mixed41", "mixed41-binary", "mixed41-order2"}

func TestEveryFormatGivesTheGeometry(t *testing.T) {
	want := map[string]float64{"": 1, "region soft clay=1": 0.5, "region 20": 0.5, "region plate=30": 1,
		"left=1": 1, "right=2": 1, "bottom=3": 1, "top=4": 1, "all four sides=10": 4, "77": 1}
	for _, name := range plates {
		first := mustParse(t, name, fixture(t, name[:5]+"22")).Mesh
		f := mustParse(t, name, fixture(t, name))
		m := f.Mesh
		if got := measures(m); !reflect.DeepEqual(got, want) || m.Cells() != first.Cells() {
			t.Errorf("%s: %d cells with %v", name, m.Cells(), got)
		}
		// By Euler's formula, which fails if a node is unused.
		if outer := len(fem.NewSpace(m, 1).Outer); 2*len(m.X) != m.Cells()+outer+2 {
			t.Errorf("%s: %d vertices, %d cells and %d outer edges", name, len(m.X), m.Cells(), outer)
		}
		if f.Warnings != nil || f.Faceted || m.Curved != nil || (f.Order == 2) != strings.HasSuffix(name, "order2") {
			t.Errorf("%s: order %d, the curved edges %v, and the warnings %q", name, f.Order, m.Curved, f.Warnings)
		}
	}
}

func TestTextAsEditorsSaveIt(t *testing.T) {
	for _, name := range []string{"plate22", "plate41"} {
		clean := string(fixture(t, name))
		wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+clean)))
		for _, text := range []string{"\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"), string(wide), strings.TrimSpace(clean),
			"$Comments\nmine\n$EndComments\n\n" + clean + "$NodeData\n1\n$EndNodeData\n"} {
			if !reflect.DeepEqual(mustParse(t, name, []byte(text)), mustParse(t, name, []byte(clean))) {
				t.Errorf("%s differs as %.40q", name, text)
			}
		}
	}
}

// square has gaps in its numbers, an unused node, and a triangle of each orientation.
const square = `$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
70 0 0 0
5 1 0 0
900 1 1 0
12 0 1 0
13 5 5 5
$EndNodes
$Elements
2
8 2 1 3 70 5 900
40 2 1 3 70 12 900
$EndElements
`

func TestBothByteOrders(t *testing.T) {
	type ints = []int32
	type reals = []float64
	type sizes = []uint64
	for _, items := range [][]any{{
		"$MeshFormat\n2.2 1 8\n", ints{1}, "\n$EndMeshFormat\n$Nodes\n4\n",
		ints{70}, reals{0, 0, 0}, ints{5}, reals{1, 0, 0}, ints{900}, reals{1, 1, 0}, ints{12}, reals{0, 1, 0},
		"\n$EndNodes\n$Elements\n2\n", ints{2, 2, 1, 8, 3, 70, 5, 900, 40, 3, 70, 12, 900}, "\n$EndElements\n",
	}, {
		"$MeshFormat\n4.1 1 8\n", ints{1}, "\n$EndMeshFormat\n$Entities\n", sizes{0, 0, 1, 0}, ints{1}, make(reals, 6), sizes{1}, ints{3}, sizes{0},
		"\n$EndEntities\n$Nodes\n", sizes{1, 4, 5, 900}, ints{2, 1, 0}, sizes{4, 70, 5, 900, 12}, reals{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0},
		"\n$EndNodes\n$Elements\n", sizes{1, 2, 8, 40}, ints{2, 1, 2}, sizes{2, 8, 70, 5, 900, 40, 70, 12, 900}, "\n$EndElements\n",
	}} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			var b bytes.Buffer
			for _, item := range items {
				if text, ok := item.(string); ok {
					item = []byte(text)
				}
				if err := binary.Write(&b, order, item); err != nil {
					t.Fatal(err)
				}
			}
			f := mustParse(t, "binary", b.Bytes())
			if !reflect.DeepEqual(f, mustParse(t, "text", []byte(square))) || measures(f.Mesh)["region 3"] != 1 {
				t.Errorf("%q in %v: %+v", items[0], order, f.Mesh)
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(square) }
	for want, text := range map[string]string{
		"m:1: the format is MSH 1, and only 2.2 and 4.1 are read; convert it": string(fixture(t, "version1")),
		`file_format="gmsh22"`:                              "(1 \"meshio 5.0.0\")\n(2 2)\n(3010 (1 1 3 1 2)(\n\x00\x00\x00\x00\x00\x00\xf0?",
		"m:14: element 8 is a quadrangle whose sides cross": edit("8 2 1 3 70 5 900", "8 3 1 3 70 5 12 900"),
		"is a 3D cell":                                      string(fixture(t, "cube")),
		"it must be planar":                                 string(fixture(t, "shell")),
		"m:1: this is no MSH":                               "Point(1) = {0, 0, 0};",
		`m:2: the format is MSH "4"`:                        edit("2.2", "4"),
		"m:15: element 40 is degenerate":                    edit("12 0 1", "12 0.3 0.3"),
		"m:15: element 40 overlaps element 8":               edit("12 0 1", "12 2 0"),
		"m:15: element 40 has the node 11":                  edit("70 12", "70 11"),
		"m:15: element 40 has the type 99":                  edit("40 2", "40 99"),
		"m:5: $Nodes announces 5000000000000":               edit("s\n5\n", "s\n5000000000000\n"),
		"m:13: $Elements announces -2":                      edit("s\n2\n", "s\n-2\n"),
		`m:7: expected a number in $Nodes, but found "0,5"`: edit("5 1 0", "5 0,5 0"),
		"m:7: node 5 lies at [NaN":                          edit("5 1 0", "5 nan 0"),
		"m:10: node 12 is defined twice":                    edit("13 5", "12 5"),
		"has no triangles":                                  edit("2 1 3 70", "1 1 3"),
	} {
		if _, err := parse("m", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	slit := edit("13 5 5 5", "13 1 1 0", "12 900", "12 13")
	if f := mustParse(t, "m", []byte(slit)); !strings.Contains(fmt.Sprint(f.Warnings), "two nodes lie at (1, 1)") {
		t.Errorf("warnings %q", f.Warnings)
	}
}

// A star-shaped quadrangle is simple. If it is cut along a diagonal that lies
// outside, its halves have more area than the shoelace formula gives.
func TestQuadranglesAreCutInside(t *testing.T) {
	random, darts := rand.New(rand.NewPCG(1, 2)), 0
	for range 300 {
		var x, y [4]float64
		text, area := "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n", 0.0
		for i := range 4 {
			angle, radius := (float64(i)+0.9*random.Float64())*math.Pi/2, math.Exp(-3*random.Float64())
			x[i], y[i] = radius*math.Cos(angle), radius*math.Sin(angle)
			text += fmt.Sprintln(i+1, x[i], y[i], 0)
		}
		for i := range 4 {
			j, k := (i+1)%4, (i+2)%4
			if area += (x[i]*y[j] - x[j]*y[i]) / 2; (x[j]-x[i])*(y[k]-y[j]) < (y[j]-y[i])*(x[k]-x[j]) {
				darts++
			}
		}
		// Each group lists it from another corner, or the other way round.
		text += "$EndNodes\n$Elements\n8\n"
		for k := range 8 {
			step := 1 + k/4*2
			text += fmt.Sprintln(k+1, 3, 1, k+1, 1+k%4, 1+(k+step)%4, 1+(k+2*step)%4, 1+(k+3*step)%4)
		}
		m := mustParse(t, "m", []byte(text+"$EndElements\n")).Mesh
		for name, got := range measures(m) {
			if math.Abs(got-area) > 1e-9 || m.Cells() != 2 || len(m.Regions) != 8 {
				t.Fatalf("%d cells, and %q has the area %v, want %v, in\n%s", m.Cells(), name, got, area, text)
			}
		}
	}
	if darts < 50 {
		t.Errorf("only %d quadrangles are not convex", darts)
	}
}

func TestQuadranglesThatAreTriangles(t *testing.T) {
	for corners, cells := range map[string]int{"70 5 900 900": 1, "70 5 900 70": 1, "70 70 5 900": 1, "5 5 900 70": 1, "70 5 900 13": 2, "13 70 5 900": 2} {
		text := strings.NewReplacer("8 2 1 3 70 5 900", "8 3 1 3 "+corners, "40 2 1 3 70 12 900", "40 15 1 3 70", "13 5 5 5", "13 0.5 0.5 0").Replace(square)
		if m := mustParse(t, corners, []byte(text)).Mesh; m.Cells() != cells || measures(m)["region 3"] != 0.5 {
			t.Errorf("%s: %d cells with %v", corners, m.Cells(), measures(m))
		}
	}
}

func TestPeriodicMeshHasItsPairs(t *testing.T) {
	want := map[string]float64{"": 1, "region square=2": 1, "sides=1": 2}
	for _, name := range []string{"periodic22", "periodic22-binary", "periodic41", "periodic41-binary"} {
		f := mustParse(t, name, fixture(t, name))
		if got := measures(f.Mesh); !reflect.DeepEqual(got, want) || len(f.Pairs) != 2 {
			t.Errorf("%s has %v, and the pairs %v, %v", name, got, f.Pairs, f.Unpaired)
		}
		for _, pair := range f.Pairs {
			for k, v := range pair[0] {
				if m, w := f.Mesh, pair[1][k]; m.X[v] != 0 || m.X[w] != 1 || math.Abs(m.Y[v]-m.Y[w]) > 1e-9 {
					t.Errorf("%s joins (%g, %g) to (%g, %g)", name, m.X[v], m.Y[v], m.X[w], m.Y[w])
				}
			}
		}
		if other := mustParse(t, name, fixture(t, "periodic22")).Mesh; !slices.Equal(f.Mesh.Corners, other.Corners) {
			t.Errorf("%s is cut into %v, but periodic22 into %v", name, f.Mesh.Corners, other.Corners)
		}
	}
	if f := mustParse(t, "m", []byte(square+"$Periodic\n0\n$EndPeriodic\n")); f.Pairs != nil || f.Unpaired != nil {
		t.Errorf("a mesh without periodic links has the pairs %v, %v", f.Pairs, f.Unpaired)
	}
	for links, want := range map[string]string{"2\n5 70\n900 13": "m:19: $Periodic matches the edge of curve 2 at (1, 0) with no edge", "2\n5 70\n900 x": "m:22: expected a whole number"} {
		if f := mustParse(t, "m", []byte(square+"$Periodic\n1\n1 2 4\n"+links+"\n$EndPeriodic\n")); !strings.Contains(fmt.Sprint(f.Unpaired), want) {
			t.Errorf("got %v, want %q", f.Unpaired, want)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, name := range []string{"plate22", "plate22-binary", "plate41", "plate41-binary"} {
		data := bytes.TrimSpace(fixture(t, name))
		for n := len(data) - 1; n >= 0; n -= 7 {
			_, err := parse(name, data[:n])
			if err == nil || n > bytes.Index(data, []byte("$Elements")) && !strings.Contains(err.Error(), "truncated") {
				t.Fatalf("%s cut to %d bytes: %v", name, n, err)
			}
		}
	}
}

func TestReadParsesAgainOnlyAfterAChange(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.msh")
	read := func(text string) *fem.Mesh {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		f, err := Read(path)
		if err != nil {
			t.Fatal(err)
		}
		return f.Mesh
	}
	if first := read(square); read(square) != first {
		t.Error("the file is parsed twice")
	}
	if area := measures(read(strings.Replace(square, "12 0 1", "12 0 3", 1)))[""]; area != 2 {
		t.Errorf("the changed mesh has the area %g", area)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(square))
	for _, name := range plates {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parse("m", data)
		if err != nil {
			return
		}
		for cell := range file.Mesh.Cells() {
			if !(signedArea(file.Mesh, cell) > 0) {
				t.Fatalf("cell %d has no positive area", cell)
			}
		}
		v := fem.NewSpace(file.Mesh, 2)
		for _, b := range v.Boundaries {
			fem.Form{Space: v, Conditions: []fem.Condition{{Facets: b.Facets, Dirichlet: true}}}.Dofs()
		}
	})
}
