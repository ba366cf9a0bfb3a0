package artifact

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
)

// Sink receives an artifact as it is written.
type Sink interface {
	// Write stores data in the array at offset, which is the array's length so
	// far, or 0 to start it afresh. It does not keep data.
	Write(array string, offset int64, data []byte) error
	// Seal completes the artifact.
	Seal(Manifest) error
}

// pieceBytes is how much of an array a Writer gathers before it calls its sink.
const pieceBytes = 1 << 20

// Writer builds an artifact. After an error it ignores further data, and
// [Writer.Err], [Writer.Flush] and [Writer.Seal] report that error.
type Writer struct {
	sink   Sink
	held   map[string]int64
	arrays map[string]*openArray
	// parts are the writers that [Split] has made.
	parts    []*Writer
	attached map[string]attachedHeader
	err      error
}

type openArray struct {
	Array
	sent    int64
	pending []byte
}

// NewWriter returns a writer to sink. Held gives the bytes that sink already
// has of each array, from before a checkpoint; it may be nil.
func NewWriter(sink Sink, held map[string]int64) *Writer {
	return &Writer{sink: sink, held: held, arrays: map[string]*openArray{}}
}

// Put writes a whole array. The default shape is that of a vector.
func Put[E Element](w *Writer, array string, values []E, shape ...int) {
	if shape == nil {
		shape = []int{len(values)}
	}
	w.arrays[array] = &openArray{Array: Array{dtypeOf[E](), shape}}
	Append(w, array, values)
}

// Declare opens an array of the given final shape, for [Append] to fill. After
// a checkpoint is restored, the array goes on from where it was then.
func Declare[E Element](w *Writer, array string, shape ...int) {
	w.arrays[array] = &openArray{Array: Array{dtypeOf[E](), shape}, sent: w.held[array]}
}

// Append adds values to a declared array.
func Append[E Element](w *Writer, array string, values []E) {
	a := w.arrays[array]
	if w.err == nil && (a == nil || a.Dtype != dtypeOf[E]()) {
		w.err = fmt.Errorf("array %q is not declared with dtype %s", array, dtypeOf[E]())
	}
	for data := bytesOf(values); len(data) > 0 && w.err == nil; {
		if a.pending == nil {
			a.pending = make([]byte, 0, min(max(a.Bytes(), 0), pieceBytes))
		}
		// Pieces end on multiples of pieceBytes, even after a flush, so that the host stores them as they come.
		start, full := len(a.pending), pieceBytes-int(a.sent%pieceBytes)
		n := min(len(data), full-start)
		a.pending, data = append(a.pending, data[:n]...), data[n:]
		swapOrder[E](a.pending[start:])
		if len(a.pending) == full {
			w.send(array, a)
		}
	}
}

func (w *Writer) send(name string, a *openArray) {
	if w.err == nil && len(a.pending) > 0 {
		w.err = w.sink.Write(name, a.sent, a.pending)
		a.sent += int64(len(a.pending))
		a.pending = a.pending[:0]
	}
}

// adopt lists the arrays of a sealed artifact, which the sink has under a prefix, as w's own.
func (w *Writer) adopt(prefix string, m Manifest) {
	for name, a := range m.Arrays {
		w.arrays[prefix+name] = &openArray{Array: a, sent: a.Bytes()}
	}
}

// Err returns the first error that the writer met.
func (w *Writer) Err() error {
	for _, part := range w.parts {
		w.err = cmp.Or(w.err, part.err)
	}
	return w.err
}

// Flush hands everything written so far to the sink.
func (w *Writer) Flush() error {
	for _, name := range slices.Sorted(maps.Keys(w.arrays)) {
		w.send(name, w.arrays[name])
	}
	for _, part := range w.parts {
		w.err = cmp.Or(w.err, part.Flush())
	}
	return w.err
}

// Seal completes the artifact with its type and a header that encodes as a JSON object.
func (w *Writer) Seal(kind string, header any) error { return w.seal(kind, Version, header) }

func (w *Writer) seal(kind string, version int, header any) error {
	if err := w.Flush(); err != nil {
		return err
	}
	text, err := json.Marshal(header)
	if err == nil {
		text, err = w.withAttachments(text)
	}
	if err != nil {
		return fmt.Errorf("%s: header: %w", kind, err)
	}
	m := Manifest{Type: kind, Version: version, Header: text, Arrays: map[string]Array{}}
	for name, a := range w.arrays {
		if a.sent != a.Bytes() {
			return fmt.Errorf("%s: array %q has %d bytes, but its shape %v needs %d", kind, name, a.sent, a.Shape, a.Bytes())
		}
		m.Arrays[name] = a.Array
	}
	return w.sink.Seal(m)
}

// Buffer is a [Sink] that keeps an artifact in memory. The zero value is ready to use.
type Buffer struct {
	manifest Manifest
	data     map[string][]byte
}

// Write implements [Sink].
func (b *Buffer) Write(array string, offset int64, data []byte) error {
	if b.data == nil {
		b.data = map[string][]byte{}
	}
	b.data[array] = append(b.data[array][:offset], data...)
	return nil
}

// Seal implements [Sink].
func (b *Buffer) Seal(m Manifest) error {
	b.manifest = m
	return nil
}

// Reader returns the sealed artifact.
func (b *Buffer) Reader() *Reader {
	return &Reader{Manifest: b.manifest, Open: func(array string, offset int64) io.Reader {
		return bytes.NewReader(b.data[array][offset:])
	}}
}
