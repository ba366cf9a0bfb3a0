package export

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
)

// json writes an object with a member for each array, as nested lists.
func (r *Result) json(w *bufio.Writer) error {
	separator := "{\n"
	for _, a := range r.contents() {
		key := append(appendString([]byte(separator), a.name), ": "...)
		if _, err := w.Write(key); err != nil {
			return err
		}
		if err := a.json(w); err != nil {
			return err
		}
		separator = ",\n"
	}
	_, err := w.WriteString("\n}\n")
	return err
}

// layersJSON writes a list of the layers, which needs no padding.
func (a array) layersJSON(w *bufio.Writer) error {
	for i, layer := range a.layers {
		separator := ",\n"
		if i == 0 {
			separator = "["
		}
		_, err := w.WriteString(separator)
		if err == nil && layer == nil {
			_, err = w.WriteString("null")
		} else if err == nil {
			err = layer.json(w)
		}
		if err != nil {
			return err
		}
	}
	return w.WriteByte(']')
}

func (a array) json(w *bufio.Writer) error {
	if a.layers != nil {
		return a.layersJSON(w)
	}
	in, stop := a.open()
	defer stop()
	entry := make([]byte, a.entrySize())
	var list func(shape []int) error
	list = func(shape []int) error {
		if len(shape) == 0 {
			_, err := io.ReadFull(in, entry)
			if err == nil {
				_, err = w.Write(appendEntry(w.AvailableBuffer(), a.dtype[0], entry))
			}
			return err
		}
		separator := ","
		if len(shape) > 1 {
			separator = ",\n"
		}
		err := w.WriteByte('[')
		for i := 0; i < shape[0] && err == nil; i++ {
			if i > 0 {
				_, _ = w.WriteString(separator) // The next write reports a failure.
			}
			err = list(shape[1:])
		}
		if err != nil {
			return err
		}
		return w.WriteByte(']')
	}
	return list(a.shape)
}

// appendEntry appends the JSON for the bytes of an entry, whose dtype starts with kind.
func appendEntry(b []byte, kind byte, entry []byte) []byte {
	switch kind {
	case 'f':
		return appendNumber(b, math.Float64frombits(binary.LittleEndian.Uint64(entry)))
	case 'i':
		return strconv.AppendInt(b, int64(binary.LittleEndian.Uint64(entry)), 10)
	case 'u':
		return strconv.AppendInt(b, int64(entry[0]), 10)
	}
	runes := make([]rune, len(entry)/4)
	for i := range runes {
		runes[i] = rune(binary.LittleEndian.Uint32(entry[4*i:]))
	}
	return appendString(b, strings.TrimRight(string(runes), "\x00"))
}

// appendNumber writes what JSON has no number for as a string that float parsers know.
func appendNumber(b []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(b, `"NaN"`...)
	case math.IsInf(x, 1):
		return append(b, `"Infinity"`...)
	case math.IsInf(x, -1):
		return append(b, `"-Infinity"`...)
	case x == 0 && math.Signbit(x):
		return append(b, "-0.0"...) // -0 is read as the integer 0.
	}
	return strconv.AppendFloat(b, x, 'g', -1, 64)
}

func appendString(b []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // A string always has a JSON form.
	return append(b, quoted...)
}
