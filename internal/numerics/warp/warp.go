// Package warp moves the nodes of a mesh on a line along with the points that it must have.
package warp

import (
	"math"
	"slices"
)

// A Map is the piecewise linear map that takes some points to others. Both increase.
// Beyond the first and the last it only shifts.
type Map struct{ From, To []float64 }

// Match pairs each of some increasing points with the nearest of the increasing candidates, as its origin.
// Where several points are nearest to one candidate, all but the closest are returned instead.
func Match(candidates, points []float64) (w Map, left []float64) {
	for _, p := range points {
		k, _ := slices.BinarySearch(candidates, p)
		if k == len(candidates) || k > 0 && p-candidates[k-1] < candidates[k]-p {
			k--
		}
		switch from, last := candidates[k], len(w.From)-1; {
		case last < 0 || w.From[last] != from:
			w.From, w.To = append(w.From, from), append(w.To, p)
		case math.Abs(p-from) < math.Abs(w.To[last]-from):
			left, w.To[last] = append(left, w.To[last]), p
		default:
			left = append(left, p)
		}
	}
	return w, left
}

// At returns the image of origin + offset, in two parts. Where nothing moves, it keeps every bit.
func (w Map) At(origin, offset float64) (float64, float64) {
	k, exact := slices.BinarySearch(w.From, origin)
	// The point lies between From[k-1] and From[k].
	after := k
	if exact && offset >= 0 {
		after++
	}
	stretch := 0.0
	if 0 < after && after < len(w.From) {
		stretch = (w.To[after]-w.To[after-1])/(w.From[after]-w.From[after-1]) - 1
	}
	if exact {
		return w.To[k], offset + offset*stretch
	}
	k = max(0, k-1)
	return origin + (w.To[k] - w.From[k]) + (origin-w.From[k])*stretch, offset + offset*stretch
}
