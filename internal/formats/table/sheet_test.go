package table

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestReadLeavesOutColumnsOfText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte("note;t\nstart;0\n;0,5\n\"the\nend\";1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	want := &Table{Names: []string{"t"}, Rows: [][]float64{{0}, {0.5}, {1}}, Lines: []int{2, 3, 4}}
	if got, err := Read(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
