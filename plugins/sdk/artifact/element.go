package artifact

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

// Element is the type of an array's entries.
type Element interface{ float64 | int64 | uint8 }

func dtypeOf[E Element]() string {
	switch any(E(0)).(type) {
	case float64:
		return "f8"
	case int64:
		return "i8"
	}
	return "u1"
}

// bytesOf returns the memory of v, so that trajectories move without a
// conversion pass.
func bytesOf[E Element](v []E) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(E(0))))
}

var bigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// swapOrder converts between the machine's byte order and little-endian, in place.
func swapOrder[E Element](b []byte) {
	if bigEndian {
		for word := range slices.Chunk(b, int(unsafe.Sizeof(E(0)))) {
			slices.Reverse(word)
		}
	}
}
