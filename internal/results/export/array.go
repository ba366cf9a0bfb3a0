package export

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"example.com/subdiff/internal/results/summary"
)

// An array is a named block of values, whose last index varies fastest.
type array struct {
	name string
	// dtype is NumPy's: f8, i8, u1, or U and the number of characters.
	dtype string
	shape []int
	// write writes the entries in little-endian order.
	write func(io.Writer) error
	// layers, if set, are the arrays that this one stacks along its first axis, with nil for a missing one.
	layers []*array
}

// entrySize returns the bytes of an entry.
func (a array) entrySize() int {
	size, _ := strconv.Atoi(a.dtype[1:])
	if a.dtype[0] == 'U' {
		return 4 * size
	}
	return size
}

// open returns a reader of the entries. The caller must call stop.
func (a array) open() (in *bufio.Reader, stop func()) {
	from, to := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		to.CloseWithError(a.write(to))
	}()
	return bufio.NewReaderSize(from, 1<<16), func() { _ = from.Close(); <-done }
}

func floatArray(name string, values []float64, shape ...int) array {
	return array{name: name, dtype: "f8", shape: shapeOr(shape, len(values)), write: func(w io.Writer) error { return writeFloats(w, values) }}
}

func intArray(name string, values []int64, shape ...int) array {
	return array{name: name, dtype: "i8", shape: shapeOr(shape, len(values)), write: func(w io.Writer) error {
		return writeWords(w, values, func(i int64) uint64 { return uint64(i) })
	}}
}

// textArray holds each string as UTF-32, padded with zeros to the longest.
func textArray(name string, values ...string) array {
	width := 1
	for _, s := range values {
		width = max(width, utf8.RuneCountInString(s))
	}
	return array{name: name, dtype: fmt.Sprint("U", width), shape: []int{len(values)}, write: func(w io.Writer) error {
		for _, s := range values {
			padded := make([]rune, width)
			copy(padded, []rune(s))
			if err := binary.Write(w, binary.LittleEndian, padded); err != nil {
				return err
			}
		}
		return nil
	}}
}

// columnArray holds the values as numbers, with NaN for nil, or as text unless all are numbers.
func columnArray(name string, values []any) array {
	var numbers []float64
	var texts []string
	for _, v := range values {
		texts = append(texts, summary.Value(v))
		if x, ok := v.(float64); ok {
			numbers = append(numbers, x)
		} else if v == nil {
			numbers = append(numbers, math.NaN())
		}
	}
	if len(numbers) < len(texts) {
		return textArray(name, texts...)
	}
	return floatArray(name, numbers)
}

// scalar makes an array of one entry a plain value.
func (a array) scalar() array {
	a.shape = nil
	return a
}

func shapeOr(shape []int, length int) []int {
	if shape == nil {
		return []int{length}
	}
	return shape
}

func writeFloats(w io.Writer, values []float64) error { return writeWords(w, values, math.Float64bits) }

func writeWords[E any](w io.Writer, values []E, bits func(E) uint64) error {
	var b []byte
	for chunk := range slices.Chunk(values, 1<<12) {
		b = slices.Grow(b[:0], 8*len(chunk))
		for _, v := range chunk {
			b = binary.LittleEndian.AppendUint64(b, bits(v))
		}
		if _, err := w.Write(b); err != nil {
			return err
		}
	}
	return nil
}

// contents returns the arrays of a JSON or npz file, starting with those that
// say what it is. A name that is taken gains underscores.
func (r *Result) contents() []array {
	all := append([]array{
		intArray("version", []int64{version}).scalar(), textArray("type", r.kind).scalar(), textArray("title", r.Title).scalar(),
	}, r.arrays...)
	taken := map[string]bool{}
	for i := range all {
		for taken[all[i].name] {
			all[i].name += "_"
		}
		taken[all[i].name] = true
	}
	return all
}
