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

func TestTimeColumnsGoByTheNames(t *testing.T) {
	for header, want := range map[string][]int{
		"u,t\nMPa,fortnights": {1}, "t,load\na,t": {0}, "T,time": {1}, "# u,t\n# ft,a": {1}, "u,t,note": {1}, "u,T": {1}, "Zeit,T": nil,
	} {
		got, err := Parse("f", header+"\n0.5,0\n2,1\n")
		if err != nil || !reflect.DeepEqual(got.TimeColumns(), want) {
			t.Errorf("%q: got %+v, %v; want the times in %v", header, got, err, want)
		}
	}
}
