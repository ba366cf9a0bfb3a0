package cache

import (
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// ChunkBytes is the size of every chunk of an array but its last.
const ChunkBytes = protocol.MaxData

// Draft is an artifact that is being written. However the writes are cut, the
// same contents get the same digest. The zero value is empty. Only a [Store] changes it.
type Draft struct {
	Arrays map[string]*DraftArray
	// Sealed is the artifact's digest, from [Store.Seal] until the next write.
	Sealed Digest
	// Claimed has the chunks claimed since the draft was last sealed.
	Claimed []Digest
}

// DraftArray is an array of a [Draft].
type DraftArray struct {
	// Chunks are full and in the store; Tail is what follows them.
	Chunks []Digest
	Tail   []byte
	// Finite counts the leading 8-byte words of Chunks that are finite as
	// float64. Whether that matters is known only from the manifest.
	Finite int64
}

// Size returns the bytes that the array has so far.
func (a *DraftArray) Size() int64 { return int64(len(a.Chunks))*ChunkBytes + int64(len(a.Tail)) }

// Written returns the size of each array.
func (d *Draft) Written() map[string]int64 {
	written := map[string]int64{}
	for name, a := range d.Arrays {
		written[name] = a.Size()
	}
	return written
}

// Checkpoint is a stage part of the way through. It is stored as one value, so
// that the next replaces it atomically and leaves no garbage.
type Checkpoint struct {
	// State describes the plugin's own arrays, and Arrays holds them.
	State  artifact.Manifest
	Arrays map[string][]byte
	// Outputs are by port.
	Outputs map[string]*Draft
	// Seconds is the time spent so far.
	Seconds float64
}
