package artifact

import (
	"errors"
	"slices"
	"testing"
)

func TestArraysOfSeveralPieces(t *testing.T) {
	want := make([]int64, 5*pieceBytes/16)
	for i := range want {
		want[i] = int64(i)
	}
	var b Buffer
	w := NewWriter(&b, nil)
	Declare[int64](w, "v", len(want))
	for part := range slices.Chunk(want, 1001) {
		Append(w, "v", part)
	}
	if err := w.Seal("series", struct{}{}); err != nil {
		t.Fatal(err)
	}
	if got, err := Load[int64](b.Reader(), "v"); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %d values, %v", len(got), err)
	}
}

type fullDisk struct{ Buffer }

func (*fullDisk) Write(string, int64, []byte) error { return errors.New("the disk is full") }

func TestWriterRefusals(t *testing.T) {
	fresh := func() *Writer { return NewWriter(new(Buffer), nil) }
	w := fresh()
	Append(w, "v", []float64{1})
	wantError(t, w.Seal("series", struct{}{}), "not declared")
	w = fresh()
	Put(w, "v", []float64{1}, 2)
	wantError(t, w.Seal("series", struct{}{}), "has 8 bytes, but its shape [2] needs 16")
	wantError(t, fresh().Seal("series", func() {}), "header")
	wantError(t, Mesh{}.Write(fresh()), "at least 2")
	wantError(t, Weights{Steps: 1}.Write(fresh()), "exactly one")
	wantError(t, make(wholeRows, MaxRowSteps+1).Write(fresh()), "use the mode form")
	wantError(t, sampleMesh.Write(NewWriter(new(fullDisk), nil)), "the disk is full")
}
