package store

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk/artifact"
)

// index is the stored form of an artifact. The artifact's digest is that of its JSON text.
type index struct {
	artifact.Manifest
	Chunks map[string][]cache.Digest `json:"chunks"`
	// Dropped is set in a tombstone, which has nothing else.
	Dropped bool `json:"dropped,omitempty"`
}

func (x *index) digests() []cache.Digest {
	return slices.Concat(slices.Collect(maps.Values(x.Chunks))...)
}

func (s *database) index(d cache.Digest) (*index, error) {
	x := new(index)
	err := s.load(entry{artifacts, string(d)}, x)
	if err == nil && x.Dropped {
		err = cache.ErrDropped
	}
	if err != nil {
		return nil, fmt.Errorf("artifact %.12s: %w", d, err)
	}
	return x, nil
}

// Artifact opens the artifact with a digest. Its arrays are fetched and checked
// a chunk at a time as they are read, so reading too may fail with [ErrDamaged].
func (s *database) Artifact(d cache.Digest) (*artifact.Reader, error) {
	x, err := s.memory.index(d, s.index)
	if err != nil {
		return nil, err
	}
	m := x.Manifest
	m.Arrays = maps.Clone(m.Arrays)
	return &artifact.Reader{Manifest: m, Open: func(array string, offset int64) io.Reader {
		return &arrayReader{store: s, chunks: x.Chunks[array], offset: offset, size: x.Arrays[array].Bytes()}
	}}, nil
}

// chunk returns a verified chunk, in the memory of buffer if it fits.
func (s *database) chunk(d cache.Digest, buffer []byte) ([]byte, error) {
	data, err := s.get(entry{chunks, string(d)}, buffer[:0])
	if err == nil && cache.Sum(data) != d {
		err = cache.ErrDamaged
	}
	if err != nil {
		return nil, fmt.Errorf("chunk %.12s: %w", d, err)
	}
	return data, nil
}

type arrayReader struct {
	store        *database
	chunks       []cache.Digest
	offset, size int64
	// unread is what is left of the chunk in buffer.
	buffer, unread []byte
}

func (r *arrayReader) Read(dst []byte) (n int, err error) {
	if r.offset < 0 || r.offset >= r.size {
		return 0, io.EOF
	}
	if len(r.unread) == 0 {
		d, skip := r.chunks[r.offset/cache.ChunkBytes], r.offset%cache.ChunkBytes
		if skip == 0 && int64(len(dst)) >= min(cache.ChunkBytes, r.size-r.offset) {
			// A whole chunk goes straight to the caller.
			data, err := r.store.chunk(d, dst[:0:len(dst)])
			r.offset += int64(len(data))
			return len(data), err
		}
		if r.buffer, err = r.store.chunk(d, r.buffer); err != nil {
			return 0, err
		}
		r.unread = r.buffer[skip:]
	}
	n = copy(dst, r.unread)
	r.unread = r.unread[n:]
	r.offset += int64(n)
	return n, nil
}
