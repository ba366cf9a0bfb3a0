package refiner

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Equidistribute builds a new mesh in which each step holds an equal share of
// the density that the marker asks for. Marks without a density ask for two
// steps in the place of each marked one.
var Equidistribute = plugin("refiner.equidistribute", "1",
	"Builds a new mesh, finer or coarser, from what marker.source asks for. Switch points of f become origins.", equidistribute)

func equidistribute(m artifact.Mesh, marks artifact.Marks, maxSteps int) (next artifact.Mesh, stalled string) {
	d := marks.Density
	if d == nil {
		return bisect(m, marks, maxSteps)
	}
	// Origins stay, so each stretch between two is meshed alone, and rounds its steps up.
	var stretches [][2]int
	for from, to := 0, 1; to <= len(d.Steps); to++ {
		if to == len(d.Steps) || d.Mesh.Offset[to] == 0 {
			stretches, from = append(stretches, [2]int{from, to}), to
		}
	}
	wanted := floats.Sum(d.Steps)
	scale := min(1, float64(maxSteps-len(stretches))/wanted)
	if scale < 1 && (scale <= 0 || 2*m.Steps() > maxSteps) {
		return m, fmt.Sprintf("the tolerance needs %.3g steps or more, and the limit is %d; use stepper.collocation with a higher degree, loosen the tolerance or raise max_steps",
			wanted+float64(len(stretches)), maxSteps)
	}
	for _, s := range stretches {
		spread(&next, d, s[0], s[1], scale)
	}
	if slices.Equal(next.Offset, m.Offset) && slices.Equal(next.Origin, m.Origin) && marks.Count() > 0 {
		return m, whyIndivisible(m, slices.Index(marks.Marked, true))
	}
	return next, ""
}

// spread appends the nodes for the density's stretches from up to to, both ends included.
func spread(m *artifact.Mesh, d *artifact.Density, from, to int, scale float64) {
	// add skips a node that rounding puts on the one before it, or on the end.
	add := func(origin, offset float64) {
		last := m.Steps()
		around := artifact.Mesh{
			Origin: []float64{m.Origin[last], origin, d.Mesh.Origin[to]},
			Offset: []float64{m.Offset[last], offset, d.Mesh.Offset[to]},
		}
		if min(around.Step(0), around.Step(1)) >= artifact.MinStep {
			m.Add(origin, offset)
		}
	}
	if from == 0 {
		m.Add(0, 0)
	}
	total := floats.Sum(d.Steps[from:to])
	count := math.Ceil(total * scale)
	node, passed := 1.0, 0.0
	for i := from; i < to; i++ {
		for ; node < count && node*total/count < passed+d.Steps[i]; node++ {
			add(d.Mesh.Origin[i], between(d.Mesh, i, (node*total/count-passed)/d.Steps[i]))
		}
		passed += d.Steps[i]
	}
	m.Add(d.Mesh.Origin[to], d.Mesh.Offset[to])
}

// between returns the offset that is a given share of the way through step i.
// The share is of the logarithm of the offset where that is defined, so that a
// graded mesh stays smooth.
func between(m artifact.Mesh, i int, share float64) float64 {
	from := m.Offset[i]
	if growth := m.Step(i) / from; -0.75 < growth && growth < 3 {
		return from + from*math.Expm1(share*math.Log1p(growth))
	}
	return from + share*m.Step(i)
}
