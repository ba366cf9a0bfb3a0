package artifact

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
)

var (
	sampleMesh     = Mesh{Origin: []float64{0, 0.28, 0.28}, Offset: []float64{0, 0, 1e-27}}
	splitMesh      = Mesh{Origin: []float64{0, 0.125, 0.28, 0.28}, Offset: []float64{0, 0, 0, 1e-27}}
	sampleMass     = Matrix{Columns: 2, Start: []int64{0, 2, 4}, Index: []int64{0, 1, 0, 1}, Value: []float64{2, 1, 1, 2}}
	sampleSampling = Sampling{Points{X: []float64{1, 2}}, sampleMass}
	summarised     = Estimate{Mesh: sampleMesh, Value: []float64{0, 0.5, 0.25}, Summary: &Summary{Largest: 0.75, Floor: 0.125, Norm: 2, Bounded: true}, OwnMesh: true}
	reciprocal     = &Rational{Numerator: []float64{1}, Denominator: []float64{1, 1}}
)

func column(values ...float64) Matrix {
	return Matrix{Columns: 1, Start: []int64{0, 1, 2, 3}[:len(values)+1], Index: make([]int64, len(values)), Value: values}
}

// wholeSolution and wholeRows hold what the artifacts stream.
type (
	wholeSolution struct {
		Solution
		Values, Boundary []float64
	}
	wholeRows [][]float64
)

func (s wholeSolution) Write(w *Writer) error {
	sw := s.Begin(w)
	for step := range slices.Chunk(s.Values, s.Degree()*s.Dofs()) {
		if err := sw.Step(step); err != nil {
			return err
		}
	}
	if s.Boundary != nil {
		if err := sw.Boundary(s.Boundary); err != nil {
			return err
		}
	}
	return sw.Seal()
}

func (rows wholeRows) Write(w *Writer) error {
	return Weights{Steps: len(rows), Rows: func(n int, row []float64) error { copy(row, rows[n]); return nil }}.Write(w)
}

type writable interface{ Write(*Writer) error }

// samples are the values of the files in testdata/v1 to testdata/v3. Those files never change.
var samples = map[string]writable{
	"mesh":           sampleMesh,
	"grid":           sampleGrid,
	"grid-empty":     Grid{Estimate: true, Adapt: true},
	"grid-intervals": sampleIntervals,
	"indicators":     Indicators{Value: []float64{0.5, 0}, Order: 3},
	"levels":         Levels{Value: []float64{0, 1.5}},
	"attached":       wholeOperator{lineOperator, sampleIntervals, wholeSystem{"a": lineOperator, "b": lineOperator}},
	"marks":          Marks{Marked: []bool{true, false}},
	"estimate":       Estimate{Mesh: sampleMesh, Value: []float64{0, 0.5, 0.25}},
	"estimate-sources": Estimate{Mesh: sampleMesh, Value: []float64{0, 0.5, 0.25}, Local: []float64{0.5, 0.0625},
		Sources: &Sources{Mesh: splitMesh, Level: []float64{1, 2, 3}, Peak: []float64{0.25, 0.625, 0.5},
			After: []float64{0.5, 0, 0.75}, Before: []float64{0, 1.5, 0}, Lambda: 2, Order: 1.5, Floor: 0.125, Bound: 0.75}},
	"marks-density": Marks{Marked: []bool{false, true}, Density: &Density{Mesh: splitMesh, Steps: []float64{1.5, 2, 0.25}}},
	"modes-mesh": Weights{Steps: 2, Mesh: sampleMesh.Digest(),
		Modes: &Modes{Local: []float64{1, 2}, Rate: []float64{0, 4}, Weight: []float64{5, 6}}},
	"modes": Weights{Steps: 2, Start: []float64{0.5},
		Modes: &Modes{Local: []float64{1, 2}, Rate: []float64{3, 4}, Weight: []float64{5, 6}, A: reciprocal, B: reciprocal}},
	"point": Weights{Steps: 2, Point: 0.75, Modes: &Modes{Local: []float64{1, 2}, Rate: []float64{1}, Weight: []float64{2}}},
	"solution-imposed": wholeSolution{Solution{Mesh: sampleMesh, Points: []float64{0.5, 1}, Initial: []float64{1, 2}, ImposedAt: 0.75},
		[]float64{1, 2, 3, 4, 5, 6, 7, 8}, nil},
	"signal":           Signal{Mesh: sampleMesh, Label: "u(0.5, t)", Value: []float64{1, 3, 5}, Points: []float64{0.5, 1}, Inner: []float64{1, 2, 3, 4}},
	"kernel":           Kernel{Instant: 0.5, Rate: []float64{0, 4}, Weight: []float64{5, 6}},
	"estimate-summary": summarised,
	"system-estimate":  wholeSystem{"a": summarised, "b": Estimate{Mesh: sampleMesh, Value: []float64{0, 0.5, 0.25}}},
	"system-solution": wholeSystem{
		"a": wholeSolution{Solution{Mesh: sampleMesh, Points: []float64{0.5, 1}, Initial: []float64{1, 2}}, []float64{1, 2, 3, 4, 5, 6, 7, 8}, nil},
		"b": wholeSolution{Solution{Mesh: sampleMesh, Points: []float64{1}, Initial: []float64{1}, BoundaryNodes: 1}, []float64{1, 2}, []float64{3, 4, 5, 6}}},
	"rows":              wholeRows{{1}, {2, 3}},
	"solution":          wholeSolution{Solution{Mesh: sampleMesh, Points: []float64{0.5, 1}, Initial: []float64{1, 2}}, []float64{1, 2, 3, 4, 5, 6, 7, 8}, nil},
	"solution-boundary": wholeSolution{Solution{Mesh: sampleMesh, Points: []float64{1}, Initial: []float64{1}, BoundaryNodes: 1}, []float64{1, 2}, []float64{3, 4, 5, 6}},
	"operator-boundary": Operator{Mass: sampleMass, Stiffness: sampleMass, Dimension: 1, Quadrature: sampleSampling, Initial: []float64{3, 4},
		Loads:    []Term{{"problem.boundary.left.neumann", sampleSampling}},
		Boundary: Boundary{1, []Term{{"problem.boundary.right.dirichlet", Sampling{Points{X: []float64{2}}, column(1)}}}, column(1, 2, 3), column(4, 5, 6)},
		Points:   Points{X: []float64{0, 1, 2}}, Cells: Cells{Size: 2, Nodes: []int64{0, 1, 1, 2}}},
	"operator-unsymmetric": Operator{Mass: sampleMass, Stiffness: Matrix{2, sampleMass.Start, sampleMass.Index, []float64{1, 2, 3, 4}}, Unsymmetric: true, LambdaMin: -1,
		Dimension: 1, Quadrature: sampleSampling, Points: Points{X: []float64{1, 2}}},
	"operator-cells": Operator{Mass: sampleMass, Stiffness: sampleMass, Dimension: 2,
		Quadrature: Sampling{Points{[]float64{1, 2}, []float64{3, 4}}, sampleMass}, Points: Points{[]float64{0, 0.5}, []float64{0, -0.125}},
		Cells: Cells{6, []int64{0, 0, 0, 1, 1, 1}, true, Points{[]float64{0, 1, 0, 0.5, 0.5, 0}, []float64{0, 0, 1, -0.125, 0.5, 0.5}}}},
	"operator": Operator{Mass: sampleMass, Stiffness: sampleMass, LambdaMin: 1, Dimension: 2,
		Quadrature: Sampling{Points{[]float64{1, 2}, []float64{3, 4}}, sampleMass}, Points: Points{[]float64{5, 6}, []float64{7, 8}}},
}

func decode(name string, r *Reader) (any, error) {
	switch kind, _, _ := strings.Cut(name, "-"); kind {
	case "system":
		return decodeSystem(strings.TrimPrefix(name, "system-"), r)
	case "grid":
		return ReadGrid(r)
	case "indicators":
		return ReadIndicators(r)
	case "levels":
		return ReadLevels(r)
	case "attached":
		return decodeAttached(r)
	case "kernel":
		return ReadKernel(r)
	case "mesh":
		return ReadMesh(r)
	case "marks":
		return ReadMarks(r)
	case "estimate":
		return ReadEstimate(r)
	case "signal":
		return ReadSignal(r)
	case "operator":
		return ReadAnyOperator(r)
	case "modes":
		return ReadWeights(r)
	case "point":
		return ReadAnyWeights(r)
	case "rows":
		ws, err := ReadWeights(r)
		rows := make(wholeRows, ws.Steps)
		// Reading backwards makes the reader seek.
		for n := ws.Steps - 1; n >= 0 && err == nil; n-- {
			rows[n] = make([]float64, n+1)
			err = ws.Rows(n, rows[n])
		}
		return rows, err
	}
	s, err := ReadSolution(r)
	if err != nil {
		return nil, err
	}
	size := s.Degree() * s.Dofs()
	values := make([]float64, s.Mesh.Steps()*size)
	for n := range s.Mesh.Steps() {
		c, err := s.Increments(r, n)
		if err == nil {
			err = c.Next(values[n*size:][:size])
		}
		if err != nil {
			return nil, err
		}
	}
	if s.BoundaryNodes == 0 {
		return wholeSolution{s, values, nil}, nil
	}
	boundary := make([]float64, s.Mesh.Steps()*(s.Degree()+1)*s.BoundaryNodes)
	c, err := s.BoundaryValues(r, 0)
	if err == nil {
		err = c.Next(boundary)
	}
	return wholeSolution{s, values, boundary}, err
}

func encode(t testing.TB, v writable) *Buffer {
	b := new(Buffer)
	if err := v.Write(NewWriter(b, nil)); err != nil {
		t.Fatal(err)
	}
	return b
}

// fixture reads a manifest and its arrays, which are in base 64.
func fixture(t testing.TB, name string) *Buffer {
	var file struct {
		Manifest Manifest
		Data     map[string][]byte
	}
	paths, err := filepath.Glob(filepath.Join("testdata", "v?", name+".json"))
	if len(paths) != 1 {
		t.Fatal(name, paths, err)
	}
	text, err := os.ReadFile(paths[0])
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &Buffer{file.Manifest, file.Data}
}

// extended returns a fixture with a header field and an array that a later release might add.
func extended(t testing.TB, name string) *Buffer {
	b := fixture(t, name)
	b.manifest.Header = append([]byte(`{"later":{"a":[1]},`), b.manifest.Header[1:]...)
	b.manifest.Arrays["later"], b.data["later"] = Array{Dtype: "u1", Shape: []int{1}}, []byte{7}
	return b
}

func TestUnknownVersionIsRefused(t *testing.T) {
	for name := range samples {
		b := fixture(t, name)
		if b.manifest.Version = 3; b.manifest.Type == TypeWeights {
			b.manifest.Version = 4
		}
		if _, err := decode(name, b.Reader()); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("version %d is unknown", b.manifest.Version)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// A reader that takes K for symmetric would solve another equation.
func TestUnsymmetricOperatorIsReadOnlyOnPurpose(t *testing.T) {
	b := encode(t, samples["operator-unsymmetric"])
	if _, err := ReadOperator(b.Reader()); b.manifest.Version != 2 || err == nil || !strings.Contains(err.Error(), "K is unsymmetric") {
		t.Errorf("version %d, and the error %v", b.manifest.Version, err)
	}
	b.manifest.Version = 1
	if err := Verify(b.Reader(), nil); err == nil || !strings.Contains(err.Error(), "version must be 2") {
		t.Errorf("version 1 gives %v", err)
	}
}

// A stepper that knows no point would impose the equation at the wrong time.
func TestWeightsWithAPointAreReadOnlyOnPurpose(t *testing.T) {
	ws := samples["point"].(Weights)
	b := encode(t, ws)
	if _, err := ReadWeights(b.Reader()); b.manifest.Version != 3 || !strings.Contains(fmt.Sprint(err), "call ReadAnyWeights") {
		t.Errorf("version %d, and the error %v", b.manifest.Version, err)
	}
	b.manifest.Header = []byte(`{"steps": 2, "form": "modes", "point": "a plugin's own"}`)
	if err := Verify(b.Reader(), nil); !strings.Contains(fmt.Sprint(err), "in (0, 1]") {
		t.Errorf("a point that is no number gives %v", err)
	}
	b.manifest.Version = 1
	if got, err := ReadAnyWeights(b.Reader()); err != nil || got.Point != 1 {
		t.Errorf("version 1 gives the point %v, %v", got.Point, err)
	}
	for _, ws.Point = range []float64{0, 1} {
		if m := encode(t, ws).manifest; m.Version != 1 || string(m.Header) != `{"steps":2,"form":"modes"}` {
			t.Errorf("the point %g gives version %d and %s", ws.Point, m.Version, m.Header)
		}
	}
	for _, ws.Point = range []float64{-0.5, 1.5, math.NaN()} {
		if ws.Write(NewWriter(new(Buffer), nil)) == nil {
			t.Errorf("the point %g is written", ws.Point)
		}
	}
}

// A reader of version 1 would put the values in the wrong places.
func TestNewKindsOfCellsHaveVersion2(t *testing.T) {
	op := samples["operator-cells"].(Operator)
	nodes := op.Cells.Nodes
	for _, c := range []struct {
		cells   Cells
		version int
	}{{Cells{Size: 6, Nodes: nodes}, 1}, {Cells{Size: 6, Nodes: nodes, Curved: true}, 2}, {Cells{Size: 6, Nodes: nodes, Places: op.Cells.Places}, 2}, {Cells{Size: 10, Nodes: make([]int64, 10)}, 2}} {
		op.Cells = c.cells
		b := encode(t, op)
		if b.manifest.Version != c.version {
			t.Errorf("%v has version %d", c.cells, b.manifest.Version)
		}
		if b.manifest.Version = 1; (Verify(b.Reader(), nil) == nil) != (c.version == 1) {
			t.Errorf("%v as version 1 gives %v", c.cells, Verify(b.Reader(), nil))
		}
	}
}

func TestRoundTripsAndVersion1(t *testing.T) {
	for name, want := range samples {
		for source, b := range map[string]*Buffer{"written": encode(t, want), "fixture": fixture(t, name), "extended": extended(t, name)} {
			if err := Verify(b.Reader(), nil); err != nil {
				t.Errorf("%s %s: %v", source, name, err)
			}
			if got, err := decode(name, b.Reader()); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s %s: got %+v, %v; want %+v", source, name, got, err, want)
			}
		}
	}
}

// FuzzVerify deals the bytes out to the arrays in the order of their names.
func FuzzVerify(f *testing.F) {
	for name := range samples {
		b := fixture(f, name)
		manifest, err := json.Marshal(b.manifest)
		if err != nil {
			f.Fatal(err)
		}
		var data []byte
		for _, array := range slices.Sorted(maps.Keys(b.data)) {
			data = append(data, b.data[array]...)
		}
		f.Add(manifest, data)
	}
	f.Add([]byte(`{"type":"marks","version":1,"header":{"steps":9000000000},"arrays":{"marked":{"dtype":"u1","shape":[9000000000]}}}`), []byte{1})
	f.Fuzz(func(t *testing.T, manifest, data []byte) {
		b := &Buffer{data: map[string][]byte{}}
		if json.Unmarshal(manifest, &b.manifest) != nil {
			return
		}
		limit := uint64(16<<20 + 100*(len(manifest)+len(data)))
		for _, name := range slices.Sorted(maps.Keys(b.manifest.Arrays)) {
			n := min(max(0, b.manifest.Arrays[name].Bytes()), int64(len(data)))
			b.data[name], data = data[:n], data[n:]
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := Verify(b.Reader(), map[string]Manifest{"self": b.manifest})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > limit {
			t.Errorf("allocated %d bytes", used)
		}
		if err == nil && b.manifest.Validate() != nil {
			t.Error("accepted an invalid manifest")
		}
	})
}
