package store

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A piece that is recycled before its commit would be overwritten by a later one.
func TestAdoptedPiecesStayWhole(t *testing.T) {
	const count = 40
	s, err := openDatabase(filepath.Join(t.TempDir(), "store.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	var d cache.Draft
	var want []byte
	for i := range count {
		// Some pieces repeat, and two short ones put those between them out of step with the chunks.
		size := cache.ChunkBytes
		if i == 10 || i == 20 {
			size = map[int]int{10: cache.ChunkBytes - 8, 20: 8}[i]
		}
		piece := protocol.NewPiece(size)
		copy(piece, bytes.Repeat([]byte{byte(i % 29)}, size))
		offset := int64(len(want))
		want = append(want, piece...)
		if err := s.Adopt(&d, "v", offset, piece); err != nil {
			t.Fatal(err)
		}
	}
	m := artifact.Manifest{Type: "bytes", Version: artifact.Version, Header: []byte("{}"),
		Arrays: map[string]artifact.Array{"v": {Dtype: "u1", Shape: []int{len(want)}}}}
	if err := s.Seal(&d, m); err != nil {
		t.Fatal(err)
	}
	r, err := s.Artifact(d.Sealed)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r.Open("v", 0)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the array has changed: %v", err)
	}
}

func TestFirstWordThatIsNotFinite(t *testing.T) {
	largest := []byte{255, 255, 255, 255, 255, 255, 0xef, 0xff}
	for at := range 11 {
		for _, top := range [][]byte{{0xf0, 0x7f}, {0xf8, 0xff}} {
			a := cache.DraftArray{Tail: bytes.Repeat(largest, 11)}
			copy(a.Tail[8*at:], append(make([]byte, 6), top...))
			if got := finiteWords(&a); got != int64(at) {
				t.Errorf("word %d ends in %x, and %d are counted finite", at, top, got)
			}
		}
	}
}
