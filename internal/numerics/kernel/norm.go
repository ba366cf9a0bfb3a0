package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// lanes is the number of partial sums of a norm, on every processor.
const lanes = 16

// Norm returns the Euclidean length of v, even where its square is out of range.
func Norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	whole, square := len(v)&^(lanes-1), 0.0
	if vectorised && whole > 0 {
		square = squareAVX2(&v[0], whole)
	} else {
		square = portableSquare(v[:whole])
	}
	for _, x := range v[whole:] {
		square = math.FMA(x, x, square)
	}
	if inRange(square) {
		return math.Sqrt(square)
	}
	return floats.Norm(v, 2)
}

// ChordDistance returns the length of v − a·left − b·right.
func ChordDistance(v, left, right []float64, a, b float64) float64 {
	left, right = left[:len(v)], right[:len(v)]
	if len(v) == 1 {
		return math.Abs(offChord(v[0], left[0], right[0], a, b))
	}
	whole, square := len(v)&^(lanes-1), 0.0
	if vectorised && whole > 0 {
		square = chordSquareAVX2(&v[0], &left[0], &right[0], a, b, whole)
	} else {
		square = portableChordSquare(v[:whole], left, right, a, b)
	}
	for i := whole; i < len(v); i++ {
		x := offChord(v[i], left[i], right[i], a, b)
		square = math.FMA(x, x, square)
	}
	if inRange(square) {
		return math.Sqrt(square)
	}
	length := 0.0
	for i := range v {
		length = math.Hypot(length, offChord(v[i], left[i], right[i], a, b))
	}
	return length
}

func offChord(v, left, right, a, b float64) float64 {
	return math.FMA(-b, right, math.FMA(-a, left, v))
}

func inRange(square float64) bool { return 1e-280 < square && square < 1e280 }

func portableSquare(v []float64) float64 {
	var sums [lanes]float64
	for i, x := range v {
		sums[i%lanes] = math.FMA(x, x, sums[i%lanes])
	}
	return fold(&sums)
}

func portableChordSquare(v, left, right []float64, a, b float64) float64 {
	var sums [lanes]float64
	for i := range v {
		x := offChord(v[i], left[i], right[i], a, b)
		sums[i%lanes] = math.FMA(x, x, sums[i%lanes])
	}
	return fold(&sums)
}

// fold adds the upper half of the lanes to the lower, until one is left.
func fold(sums *[lanes]float64) float64 {
	for half := lanes / 2; half > 0; half /= 2 {
		for i := range half {
			sums[i] += sums[i+half]
		}
	}
	return sums[0]
}
