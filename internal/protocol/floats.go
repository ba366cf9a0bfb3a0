package protocol

import (
	"encoding/binary"
	"math"
)

// MaxValues is the most values that one EVALUATE may ask for: they fill a frame.
const MaxValues = MaxData / 8

// EncodeFloats returns values as little-endian doubles.
func EncodeFloats(values []float64) []byte {
	data := make([]byte, 8*len(values))
	for i, v := range values {
		binary.LittleEndian.PutUint64(data[8*i:], math.Float64bits(v))
	}
	return data
}

// DecodeFloats is the inverse of [EncodeFloats].
func DecodeFloats(data []byte) []float64 {
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return values
}
