package artifact

import (
	"fmt"
	"sort"

	"example.com/subdiff/internal/numerics/lagrange"
)

// Signal is a scalar function of time that is a polynomial on each step of a mesh.
type Signal struct {
	Mesh Mesh
	// Label says what the signal is, as "u(0.5, t)". It may be empty.
	Label string
	// Value has an entry for each node. At a jump it is the limit from earlier times.
	Value []float64
	// Points are those of a [Solution]: they increase within (0, 1] and end with 1.
	Points []float64
	// Inner has len(Points) entries for each step: the limit from later times at
	// its start, and the values at t_n + Points[k] κ_n for all points but the last.
	Inner []float64
}

type signalHeader struct {
	sizes
	Points []float64 `json:"points"`
	Label  string    `json:"label,omitempty"`
}

// Degree returns the degree in time.
func (s Signal) Degree() int { return len(s.Points) }

// InStep returns the value at t_n + θ κ_n, for θ in [0, 1].
func (s Signal) InStep(n int, theta float64) float64 {
	var nodes [maxDegree + 1]float64
	basis := append(lagrange.Basis(nodes[:1]), s.Points...)
	value := s.Value[n+1] * basis.Value(s.Degree(), theta)
	for k, inner := range s.Inner[n*s.Degree():][:s.Degree()] {
		value += inner * basis.Value(k, theta)
	}
	return value
}

// At returns the value at time t, or at the nearer end if t is outside the mesh.
func (s Signal) At(t float64) float64 {
	if last := s.Mesh.Steps(); t >= s.Mesh.Time(last) {
		// Many steps can lie within the rounding of the end.
		return s.Value[last]
	}
	since := func(n int) float64 { return (t - s.Mesh.Origin[n]) - s.Mesh.Offset[n] }
	n := sort.Search(s.Mesh.Steps()-1, func(n int) bool { return since(n+1) <= 0 })
	return s.InStep(n, min(max(since(n)/s.Mesh.Step(n), 0), 1))
}

// Write stores the signal.
func (s Signal) Write(w *Writer) error {
	s.Mesh.put(w, "")
	Put(w, "value", s.Value)
	Put(w, "inner", s.Inner, s.Mesh.Steps(), s.Degree())
	return w.Seal(TypeSignal, signalHeader{sizes{Steps: s.Mesh.Steps()}, s.Points, s.Label})
}

// ReadSignal reads a signal.
func ReadSignal(r *Reader) (s Signal, err error) {
	var h signalHeader
	if err := r.expect(TypeSignal, &h); err != nil {
		return s, err
	}
	s.Points, s.Label = h.Points, h.Label
	if err := checkPoints(TypeSignal, s.Points); err != nil {
		return s, err
	}
	if s.Mesh, err = loadMesh(r, h.Steps); err != nil {
		return s, err
	}
	if s.Value, err = Load[float64](r, "value", h.Steps+1); err != nil {
		return s, err
	}
	s.Inner, err = Load[float64](r, "inner", h.Steps, s.Degree())
	return s, err
}

// checkPoints checks the points at which a polynomial is given on each step.
func checkPoints(kind string, points []float64) error {
	previous, increasing := 0.0, true
	for _, c := range points {
		previous, increasing = c, increasing && c > previous
	}
	if !increasing || previous != 1 || len(points) > maxDegree {
		return fmt.Errorf("%s: the points %v must increase within (0, 1], end with 1 and be at most %d", kind, points, maxDegree)
	}
	return nil
}
