package artifact

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"testing"
)

type wholeSystem map[string]writable

func (s wholeSystem) Write(w *Writer) (err error) {
	names := slices.Sorted(maps.Keys(s))
	for i, part := range Split(w, names) {
		err = errors.Join(err, s[names[i]].Write(part))
	}
	return err
}

func decodeSystem(kind string, r *Reader) (any, error) {
	s := wholeSystem{}
	for _, name := range Unknowns(r) {
		part, err := Part(r, name)
		if err != nil {
			return nil, err
		}
		v, err := decode(kind, part)
		if err != nil {
			return nil, err
		}
		s[name] = v.(writable)
	}
	return s, r.Validate()
}

func TestSystemOfChosenStepsResumes(t *testing.T) {
	names, start := []string{"a", "ab"}, Solution{Points: []float64{1}, Initial: []float64{1}, BoundaryNodes: 1}
	b := new(Buffer)
	var parts []*SolutionWriter
	for step := range 2 {
		held := map[string]int64{}
		for name, data := range b.data {
			held[name] = int64(len(data))
		}
		w := NewWriter(b, held)
		parts = nil
		for i, part := range Split(w, names) {
			v := float64(10*i + step)
			parts = append(parts, start.Begin(part))
			if err := errors.Join(parts[i].Step([]float64{v}), parts[i].Boundary([]float64{v, -v})); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Flush(); err != nil {
			t.Fatal(err)
		}
	}
	wantError(t, parts[0].Seal(), "SealAt must end it")
	wantError(t, parts[0].SealAt(splitMesh), "but its shape [3")
	if err := errors.Join(parts[1].SealAt(sampleMesh), parts[0].SealAt(sampleMesh)); err != nil {
		t.Fatal(err)
	}
	start.Mesh = sampleMesh
	want := wholeSystem{"a": wholeSolution{start, []float64{0, 1}, []float64{0, 0, 1, -1}}, "ab": wholeSolution{start, []float64{10, 11}, []float64{10, -10, 11, -11}}}
	if got, err := decodeSystem("solution", b.Reader()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if err := Verify(b.Reader(), map[string]Manifest{"mesh": encode(t, splitMesh).manifest}); err != nil {
		t.Errorf("a chosen mesh need not be an input's: %v", err)
	}
}

func TestWrongUseOfSystems(t *testing.T) {
	r := fixture(t, "system-solution").Reader()
	_, err := ReadSolution(r)
	wantError(t, err, "solution of a system (a, b)")
	_, err = Part(r, "c")
	wantError(t, err, `no unknown "c"; it has a, b`)
	wantError(t, wholeSystem{"a": sampleMesh, "b": summarised}.Write(NewWriter(new(Buffer), nil)), `"a" is sealed as "mesh"`)
	wantError(t, sampleMesh.Write(Split(NewWriter(new(Buffer), nil), []string{"a", "a"})[0]), "two unknowns")

	operator := Manifest{Version: 2, Header: []byte(`{"unknowns":{"a":{"header":{"dofs":1}},"b":{"header":{"dofs":2}}}}`)}
	wantError(t, Verify(r, map[string]Manifest{"operator": operator}), `unknown a: solution: it has 2 dofs, but the input "operator/a" has 1`)
	wantError(t, Verify(fixture(t, "signal").Reader(), map[string]Manifest{"solution": encode(t, wholeSystem{"a": splitMesh}).manifest}), "2 steps, but")
}
