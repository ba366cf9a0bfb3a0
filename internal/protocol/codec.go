package protocol

import (
	"io"

	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

const (
	dataField protowire.Number = 6
	// bulkBytes is the size of data from which its copies matter.
	bulkBytes = 16 << 10
	// headBytes is how far into a message the start of its data is looked for.
	headBytes = 512
)

// Codec gives the bytes that protobuf gives, but sends a frame's data without a
// copy and receives it with one. To send a WRITE or DATA frame is to give up
// its data, which is recycled. The receiver owns the data that it gets.
var Codec encoding.CodecV2 = codec{encoding.GetCodecV2(grpcproto.Name)}

type codec struct{ encoding.CodecV2 }

func (c codec) Marshal(message any) (mem.BufferSlice, error) {
	f, _ := message.(*Frame)
	data := f.GetData()
	if len(data) < bulkBytes || f.Kind != Frame_WRITE && f.Kind != Frame_DATA {
		return c.CodecV2.Marshal(message)
	}
	head, err := proto.Marshal(&Frame{Kind: f.Kind, Port: f.Port, Array: f.Array, Offset: f.Offset, Length: f.Length})
	if err != nil {
		return nil, err
	}
	head = protowire.AppendVarint(protowire.AppendTag(head, dataField, protowire.BytesType), uint64(len(data)))
	return mem.BufferSlice{mem.SliceBuffer(head), mem.NewBuffer(&data, piecePool{})}, nil
}

func (c codec) Unmarshal(wire mem.BufferSlice, message any) error {
	f, ok := message.(*Frame)
	size := wire.Len()
	if !ok || size < bulkBytes {
		return c.CodecV2.Unmarshal(wire, message)
	}
	head := make([]byte, headBytes)
	wire.CopyTo(head)
	tag, start, ok := findData(head, size)
	if !ok {
		return c.CodecV2.Unmarshal(wire, message)
	}
	if err := proto.Unmarshal(head[:tag], f); err != nil {
		return err
	}
	r := wire.Reader()
	defer func() { _ = r.Close() }() // it only frees buffers
	if _, err := r.Discard(start); err != nil {
		return err
	}
	f.Data = NewPiece(size - start)
	_, err := io.ReadFull(r, f.Data)
	return err
}

// findData returns where the data field's tag and its bytes start in the head of
// a message of some size, provided that it is the last field, as encoders have it.
func findData(head []byte, size int) (tag, start int, ok bool) {
	for {
		number, kind, n := protowire.ConsumeTag(head[tag:])
		if n > 0 && number == dataField && kind == protowire.BytesType {
			length, m := protowire.ConsumeVarint(head[tag+n:])
			start = tag + n + m
			return tag, start, m > 0 && length == uint64(size-start)
		}
		if _, _, n = protowire.ConsumeField(head[tag:]); n < 0 {
			return 0, 0, false
		}
		tag += n
	}
}
