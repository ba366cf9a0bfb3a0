package market

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestPointsGoByTheirNames(t *testing.T) {
	read := func(text string) (*Matrix, error) {
		path := filepath.Join(t.TempDir(), "points.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadPoints(path)
	}
	for _, text := range []string{"1 2\n3 4\n", "x z\n1 2\n3 4\n", "Y,X\nft,ft\n2,1\n4,3\n", ",x,y\n0,1,2\n1,3,4\n", "# id y x\n7 2 1\n8 4 3\n"} {
		if m, err := read(text); err != nil || m.Columns != 2 || !slices.Equal(m.Column(0), []float64{1, 3}) || !slices.Equal(m.Column(1), []float64{2, 4}) {
			t.Errorf("%q: got %+v, %v", text, m, err)
		}
	}
	if _, err := read("id x\n7 1\n8 3\n"); err == nil || !strings.Contains(err.Error(), "keep only x") {
		t.Errorf("an x in the place of y: got %v", err)
	}
}
