// Package timemesh has the mesh in time, whose steps may be far shorter than the
// spacing of floating-point numbers at its nodes.
//
// The plugin SDK imports it, so it imports only the standard library.
package timemesh

// MinStep is the shortest step that a mesh may have. It leaves room for 1/κ,
// and for the rates that resolve κ, below the largest float64.
const MinStep = 1e-250

// Mesh is a partition 0 = t_0 < … < t_N = T with t_n = Origin[n] + Offset[n].
//
// An origin is 0 or a breakpoint. Keeping the two parts apart lets a step of
// 1e-27 follow t = 0.28, so take differences with [Mesh.Step] and [Mesh.Span],
// never from [Mesh.Time].
type Mesh struct {
	Origin, Offset []float64
}

// Add appends the node origin + offset.
func (m *Mesh) Add(origin, offset float64) {
	m.Origin, m.Offset = append(m.Origin, origin), append(m.Offset, offset)
}

// Steps returns N.
func (m Mesh) Steps() int { return len(m.Offset) - 1 }

// Time returns t_n rounded to one number.
func (m Mesh) Time(n int) float64 { return m.Origin[n] + m.Offset[n] }

// Step returns κ_n = t_{n+1} − t_n.
func (m Mesh) Step(n int) float64 { return m.Span(n, n+1) }

// Span returns t_n − t_j.
func (m Mesh) Span(j, n int) float64 {
	if m.Origin[n] == m.Origin[j] {
		return m.Offset[n] - m.Offset[j]
	}
	origins, lostOrigins := twoSum(m.Origin[n], -m.Origin[j])
	offsets, lostOffsets := twoSum(m.Offset[n], -m.Offset[j])
	return (origins + offsets) + (lostOrigins + lostOffsets)
}

// Since returns origin + offset − t_n.
func (m Mesh) Since(n int, origin, offset float64) float64 {
	return Mesh{[]float64{m.Origin[n], origin}, []float64{m.Offset[n], offset}}.Step(0)
}

// twoSum returns a + b rounded, and the rounding error (Knuth).
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	v := sum - a
	return sum, (a - (sum - v)) + (b - v)
}

// ShortestStep returns the least κ_n.
func (m Mesh) ShortestStep() float64 {
	shortest := m.Step(0)
	for n := range m.Steps() {
		shortest = min(shortest, m.Step(n))
	}
	return shortest
}

// Within returns t_n + θ κ_n in two parts, for θ in [0, 1]. A limit from inside
// the step comes from the given side: 1, later times, at its start, and −1 elsewhere.
func (m Mesh) Within(n int, theta float64) (origin, offset float64, side int) {
	if theta == 1 {
		return m.Origin[n+1], m.Offset[n+1], -1
	}
	if offset := m.Offset[n] + theta*m.Step(n); offset != m.Offset[n] {
		return m.Origin[n], offset, -1
	}
	return m.Origin[n], m.Offset[n], 1
}
