package protocol

import "sync"

// A trajectory passes through a process in pieces of MaxData bytes. Reusing
// them spares clearing each, and a collection for every few.
var pieces = sync.Pool{New: func() any { return new([MaxData]byte) }}

// NewPiece returns n bytes of any contents, for the data of a frame.
func NewPiece(n int) []byte {
	if n <= MaxData/2 || n > MaxData {
		return make([]byte, n)
	}
	return pieces.Get().(*[MaxData]byte)[:n]
}

// Recycle offers memory to [NewPiece]. Nobody may use it afterwards.
func Recycle(piece []byte) {
	if cap(piece) == MaxData {
		pieces.Put((*[MaxData]byte)(piece[:MaxData]))
	}
}

// piecePool lets gRPC recycle a piece that it has sent.
type piecePool struct{}

func (piecePool) Get(n int) *[]byte { return new(NewPiece(n)) }
func (piecePool) Put(piece *[]byte) { Recycle(*piece) }
