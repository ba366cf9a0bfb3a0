package protocol

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
)

func TestCodecAgreesWithProtobuf(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	random := rand.New(source)
	sizes := []int{0, 1, bulkBytes - 1, bulkBytes, MaxData/2 + 1, MaxData, MaxData + 1}
	for i := range 140 {
		f := &Frame{Kind: Frame_Kind(3 + random.IntN(3)), Port: strings.Repeat("p", random.IntN(2*headBytes)), Array: "a",
			Offset: random.Int64(), Length: -random.Int64N(2), Data: make([]byte, sizes[i%len(sizes)])}
		_, _ = source.Read(f.Data)
		want, err := proto.Marshal(f)
		if err != nil {
			t.Fatal(err)
		}
		sent, err := Codec.Marshal(f)
		if err != nil || !bytes.Equal(sent.Materialize(), want) {
			t.Fatalf("frame %d is not encoded as protobuf does: %v", i, err)
		}
		sent.Free()

		// A field may follow the data or be unknown, and a message may be cut short.
		for _, text := range [][]byte{want, slices.Concat(want, []byte{8, 2}), slices.Concat([]byte{120, 1}, want), want[:len(want)-1]} {
			var wire mem.BufferSlice
			for part := range slices.Chunk(text, 100+random.IntN(bulkBytes)) {
				wire = append(wire, mem.SliceBuffer(part))
			}
			ours, theirs := new(Frame), new(Frame)
			got, expected := Codec.Unmarshal(wire, ours), proto.Unmarshal(text, theirs)
			if (got == nil) != (expected == nil) || got == nil && !proto.Equal(ours, theirs) {
				t.Fatalf("frame %d is not decoded as protobuf does: errors %v and %v", i, got, expected)
			}
			Recycle(ours.Data)
		}
	}
}
