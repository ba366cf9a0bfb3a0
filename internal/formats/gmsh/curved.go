package gmsh

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/subdiff/internal/numerics/fem"
)

// curve records the edges of a face that are not straight, by their middles.
func (b *builder) curve(e element) error {
	inner := len(e.between) / e.size
	if b.highest = max(b.highest, inner+1); inner == 0 {
		return nil
	}
	shape, places := fem.ShapeOf(1, inner+2), make([]int, inner+2)
	for i, from := range e.corners[:e.size] {
		if err := b.lookUp(places, e, slices.Concat([]int{from, e.corners[(i+1)%e.size]}, e.between[i*inner:][:inner])); err != nil {
			return err
		}
		var middle [3]float64
		for k, place := range places {
			for d, x := range b.places[place] {
				middle[d] += shape.Value(k, [2]float64{0.5}) * x
			}
		}
		p, q := b.places[places[0]], b.places[places[1]]
		// Gmsh writes 16 digits, and places nodes with fewer.
		if length := distance(p, q); math.Abs(doubleArea(p, q, middle)) > length*(1e-9*length+1e-14*math.Hypot(p[0], p[1])) {
			if b.mesh.Curved == nil {
				b.mesh.Curved = map[fem.Facet][2]float64{}
			}
			b.mesh.Curved[fem.Edge(b.index[places[0]]-1, b.index[places[1]]-1)] = [2]float64(middle[:2])
		}
	}
	return nil
}

// faceted reports whether the boundary turns gently to one side at two vertices in a row.
func (b *builder) faceted(outer map[int][]int) bool {
	// Gmsh cuts a circle into at least 7 edges, and a hexagon is more often meant.
	const straight, corner = 1e-6, 1.0
	at := func(v int) complex128 { return complex(b.mesh.X[v], b.mesh.Y[v]) }
	turn := func(from, by int) float64 { return cmplx.Phase((at(outer[by][0]) - at(by)) / (at(by) - at(from))) }
	for from, ends := range outer {
		// A vertex has as many outer edges leaving it as arriving.
		first, second := turn(from, ends[0]), turn(ends[0], outer[ends[0]][0])
		if first*second > 0 && min(math.Abs(first), math.Abs(second)) > straight && max(math.Abs(first), math.Abs(second)) < corner {
			return true
		}
	}
	return false
}

func (b *builder) inverted() error {
	cell, found := b.mesh.Inverted()
	if !found {
		return nil
	}
	e, corner := b.sources[cell], b.mesh.Corners[3*cell]
	return b.errorAt(e.offset, "element %d, at (%g, %g), is inverted: a curved edge folds it over; mesh again with smaller cells there, or with gmsh -optimize_ho",
		e.number, b.mesh.X[corner], b.mesh.Y[corner])
}
