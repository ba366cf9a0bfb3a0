// Package testmesh has the time meshes that the numerical tests share.
package testmesh

import (
	"math"
	"math/rand/v2"

	"example.com/subdiff/internal/numerics/timemesh"
)

// Graded returns t_j = T (j/N)^k.
func Graded(end float64, steps int, grading float64) (m timemesh.Mesh) {
	for j := range steps + 1 {
		m.Add(0, end*math.Pow(float64(j)/float64(steps), grading))
	}
	return m
}

// Random returns a mesh of [0, 1] in which neighbouring steps differ by factors
// of up to about 10^decades, both ways. A node is an origin wherever the next
// step needs it to be.
func Random(rng *rand.Rand, steps int, decades float64) (m timemesh.Mesh) {
	m.Add(0, 0)
	for n := range steps - 1 {
		step := math.Pow(10, -decades*rng.Float64()) / float64(steps)
		switch rng.IntN(4) {
		case 0:
			step = 1 / float64(steps)
		case 1:
			step = math.Pow(10, -decades) / float64(steps)
		}
		if step < 1e-6*m.Offset[n] {
			m.Origin[n], m.Offset[n] = m.Time(n), 0
		}
		if n > 0 && m.Step(n-1) <= 0 {
			// The offset was too small to move the origin; a long step follows instead.
			m.Origin[n], m.Offset[n] = m.Time(n-1)+1/float64(steps), 0
		}
		m.Add(m.Origin[n], m.Offset[n]+step)
	}
	m.Add(1, 0)
	return m
}

// Assorted returns a uniform, a graded, a mildly and a wildly random mesh of [0, 1], by name.
func Assorted(seed uint64, steps int) map[string]timemesh.Mesh {
	rng := rand.New(rand.NewPCG(seed, 1))
	return map[string]timemesh.Mesh{
		"uniform": Graded(1, steps, 1),
		"graded":  Graded(1, steps, 9),
		"random":  Random(rng, steps, 2),
		"wild":    Random(rng, steps, 30),
	}
}
