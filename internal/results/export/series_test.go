package export

import (
	"context"
	"encoding/xml"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

// rod returns a solution on two points, with steps of 1e-27 after t = 0.28.
func rod(t *testing.T, times string) *Result {
	t.Helper()
	var solution, operator artifact.Buffer
	w := artifact.Solution{
		Mesh:   artifact.Mesh{Origin: []float64{0, 0.28, 0.28, 0.28, 0.28}, Offset: []float64{0, 0, 1e-27, 2e-27, 0.72}},
		Points: []float64{1}, Initial: []float64{1, 2},
	}.Begin(artifact.NewWriter(&solution, nil))
	for range 4 {
		must(t, w.Step([]float64{1, 1}))
	}
	zero := artifact.Matrix{Columns: 1, Start: make([]int64, 3)}
	must(t, w.Seal(), artifact.Operator{
		Mass: zero, Stiffness: zero, Dimension: 1, Points: artifact.Points{X: []float64{1, 0}},
		Quadrature: artifact.Sampling{Matrix: zero, Points: artifact.Points{X: []float64{0}}},
	}.Write(artifact.NewWriter(&operator, nil)))
	return open(t, solution.Reader(), operator.Reader(), times)
}

// tree returns the contents of all that a folder holds, by path.
func tree(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		files[path] = string(regularFile(path))
		return err
	}))
	delete(files, dir)
	return files
}

func TestSeriesHasDistinctTimesAndAnyName(t *testing.T) {
	dir := t.TempDir()
	index := filepath.Join(dir, "β & 'u'.pvd")
	must(t, rod(t, "").Series(t.Context(), index))
	var c collection
	if must(t, xml.Unmarshal(regularFile(index), &c)); len(c.Frames) != 5 {
		t.Fatalf("%d frames, want 5", len(c.Frames))
	}
	for i, want := range []float64{0, 0.28, 0.2800000000000001, 0.28000000000000014, 1} {
		if f := c.Frames[i]; f.Time != want || !exists(filepath.Join(dir, f.File)) {
			t.Errorf("frame %d is %v, want a file at %v", i, f, want)
		}
	}
}

// fuse is a context that is done from its nth check on.
type fuse struct {
	context.Context
	n *int
}

func (f fuse) Err() error {
	if *f.n--; *f.n < 0 {
		return context.Canceled
	}
	return nil
}

func TestSeriesIsWholeOrUntouched(t *testing.T) {
	dir := t.TempDir()
	index := filepath.Join(dir, "u.pvd")
	must(t, rod(t, "").Series(t.Context(), index))
	before := tree(t, dir)
	// Each write fails in turn: those of two frames, and that of the index.
	for writes := range 3 {
		err := rod(t, "1,0.5,1").Series(fuse{t.Context(), &writes}, index)
		if !errors.Is(err, context.Canceled) || !maps.Equal(tree(t, dir), before) {
			t.Fatalf("after %v the folder has changed", err)
		}
	}
	for range 2 {
		must(t, rod(t, "1,0.5,1").Series(t.Context(), index))
		if files := tree(t, dir); len(files) != 4 || !readFolder(index).intact() {
			t.Fatalf("%d entries, want an index, a folder and two frames", len(files))
		}
	}
}

func TestSeriesKeepsWhatIsTheUsers(t *testing.T) {
	for name, test := range map[string]struct {
		file func(old folder) string
		// frames is how many of the five old ones stay.
		frames int
	}{
		"an added file":       {func(old folder) string { return filepath.Join(old.path(), "notes.vtu") }, 0},
		"a changed frame":     {func(old folder) string { return filepath.Join(old.path(), frameName(1)) }, 5},
		"a copy of the index": {func(old folder) string { return filepath.Join(old.parent, "copy.pvd") }, 5},
	} {
		index := filepath.Join(t.TempDir(), "u.pvd")
		must(t, rod(t, "").Series(t.Context(), index))
		old, text := readFolder(index), regularFile(index)
		must(t, os.WriteFile(test.file(old), text, 0o600), rod(t, "").Series(t.Context(), index), rod(t, "1").Series(t.Context(), index))
		frames, err := filepath.Glob(filepath.Join(old.path(), "0*.vtu"))
		if must(t, err); string(regularFile(test.file(old))) != string(text) || len(frames) != test.frames {
			t.Errorf("%s is lost, or %d frames stay instead of %d", name, len(frames), test.frames)
		}
	}
}
