package gmsh

import (
	"math"
	"slices"
)

func distance(p, q [3]float64) float64 { return math.Hypot(p[0]-q[0], p[1]-q[1]) }

func longestSide(p, q, r [3]float64) float64 {
	return max(distance(p, q), distance(q, r), distance(r, p))
}

// doubleArea is positive for a counterclockwise triangle.
func doubleArea(p, q, r [3]float64) float64 {
	return (q[0]-p[0])*(r[1]-p[1]) - (q[1]-p[1])*(r[0]-p[0])
}

// split cuts a quadrangle, given by indices into places, along a diagonal that
// lies inside it. Of two it takes the one whose flatter half is less flat. It
// returns nil if there is none.
func split(places [][3]float64, v [4]int) (halves [][3]int) {
	// Version 2 repeats a quadrangle for each group, perhaps reversed, and all copies must be cut alike.
	first := slices.Index(v[:], slices.Min(v[:]))
	v = [4]int{v[first], v[(first+1)%4], v[(first+2)%4], v[(first+3)%4]}
	if v[3] < v[1] {
		v[1], v[3] = v[3], v[1]
	}
	// Converters write a triangle as a quadrangle with one corner twice.
	if distinct := slices.Compact(slices.Clone(v[:])); len(distinct) == 3 {
		return [][3]int{[3]int(distinct)}
	}
	// fullness is a triangle's height over its longest side, with the sign of its orientation.
	fullness := func(t [3]int) float64 {
		p, q, r := places[t[0]], places[t[1]], places[t[2]]
		side := longestSide(p, q, r)
		return doubleArea(p, q, r) / side / side
	}
	best := 0.0
	for i := range 2 {
		cut := [][3]int{{v[i], v[i+1], v[i+2]}, {v[i], v[i+2], v[(i+3)%4]}}
		a, b := fullness(cut[0]), fullness(cut[1])
		// The margin keeps rounding from choosing between the diagonals of a rectangle.
		if least := min(math.Abs(a), math.Abs(b)); (a > 0) == (b > 0) && least > best*(1+1e-6) {
			halves, best = cut, least
		}
	}
	return halves
}
