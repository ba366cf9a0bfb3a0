package refiner

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func refine(t *testing.T, m artifact.Mesh, marked ...bool) (artifact.Mesh, string, error) {
	var mesh, marks artifact.Buffer
	if err := m.Write(artifact.NewWriter(&mesh, nil)); err != nil {
		t.Fatal(err)
	}
	if err := (artifact.Marks{Marked: marked}).Write(artifact.NewWriter(&marks, nil)); err != nil {
		t.Fatal(err)
	}
	out, err := sdk.Trial{Inputs: map[string]*artifact.Reader{"mesh": mesh.Reader(), "marks": marks.Reader()}}.Run(t.Context(), Bisect)
	if err != nil {
		return m, "", err
	}
	m, err = artifact.ReadMesh(out.Outputs["mesh"])
	return m, out.Stalled, err
}

func TestBisect(t *testing.T) {
	m := artifact.Mesh{Origin: []float64{0, 0, 0.5, 0.5, 0.5}, Offset: []float64{0, 1e-250, 0, 1e-27, 0.5}}
	want := artifact.Mesh{Origin: []float64{0, 0, 0, 0.5, 0.5, 0.5, 0.5}, Offset: []float64{0, 1e-250, 0.25, 0, 5e-28, 1e-27, 0.5}}
	if got, stalled, err := refine(t, m, true, true, true, false); err != nil || stalled != "" || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %q, %v", got, stalled, err)
	}
	if got, stalled, err := refine(t, m, false, false, false, false); err != nil || !strings.Contains(stalled, "no step is marked") || !reflect.DeepEqual(got, m) {
		t.Errorf("without marks: got %v, %q, %v", got, stalled, err)
	}
	if _, _, err := refine(t, m, true); err == nil || !strings.Contains(err.Error(), "marks are for 1 steps") {
		t.Errorf("marks of another mesh: got %v", err)
	}
	if got, stalled := bisect(m, artifact.Marks{Marked: []bool{true, true, true, true}}, 6); !strings.Contains(stalled, "7 steps, and the limit is 6") || !reflect.DeepEqual(got, m) {
		t.Errorf("past the limit: got %v, %q", got, stalled)
	}
}

// Halving the step around one time again and again ends in a stall that fits the cause.
func TestStalls(t *testing.T) {
	for _, c := range []struct {
		origin, offset float64
		want           string
	}{
		{0, 0.28, "add 0.28 to problem.breakpoints"},
		{0, 0, "t = 0 cannot be halved, because no step may be shorter than 1e-250"},
		{0.7, 0, "t = 0.7 cannot be halved"},
		{0, math.Nextafter(0.7, 0), "t = 0.7 is too short to halve in floating point, although that time is already a breakpoint"},
		{0.7, math.Nextafter(0.3, 0), "t = 1 is too short to halve in floating point, and that is the final time"},
	} {
		m, stalled := artifact.Mesh{Origin: []float64{0, 0.7, 0.7}, Offset: []float64{0, 0, 0.3}}, ""
		for stalled == "" {
			marks, last := artifact.Marks{Marked: make([]bool, m.Steps())}, 0
			for n := range m.Steps() {
				if m.Origin[n] == c.origin && m.Offset[n] <= c.offset {
					last = n
				}
			}
			marks.Marked[last] = true
			m, stalled = bisect(m, marks, 2000)
		}
		if !strings.Contains(stalled, c.want) {
			t.Errorf("got %q, want %q", stalled, c.want)
		}
	}
}
