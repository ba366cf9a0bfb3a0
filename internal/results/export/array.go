package export

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"
)

// An array is a named block of values, whose last index varies fastest.
type array struct {
	name string
	// dtype is NumPy's: f8, i8, u1, or U and the number of characters.
	dtype string
	shape []int
	// write writes the entries in little-endian order.
	write func(io.Writer) error
}

func floatArray(name string, values []float64, shape ...int) array {
	return array{name, "f8", shapeOr(shape, len(values)), func(w io.Writer) error { return writeFloats(w, values) }}
}

func intArray(name string, values []int64, shape ...int) array {
	return array{name, "i8", shapeOr(shape, len(values)), func(w io.Writer) error {
		return writeWords(w, values, func(i int64) uint64 { return uint64(i) })
	}}
}

// textArray holds each string as UTF-32, padded with zeros to the longest.
func textArray(name string, values ...string) array {
	width := 1
	for _, s := range values {
		width = max(width, utf8.RuneCountInString(s))
	}
	return array{name, fmt.Sprint("U", width), []int{len(values)}, func(w io.Writer) error {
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
