package artifact

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/timemesh"
)

// MaxSteps is the most steps that a mesh may have.
const MaxSteps = 20_000_000

// MinStep is the shortest step that a mesh may have, 1e-250. It leaves room for
// 1/κ, and for the rates that resolve κ, below the largest float64.
const MinStep = timemesh.MinStep

// Mesh is a partition 0 = t_0 < … < t_N = T with t_n = Origin[n] + Offset[n].
//
// An origin is 0 or a breakpoint. Keeping the two parts apart lets a step of
// 1e-27 follow t = 0.28, so take differences with [Mesh.Step] and [Mesh.Span],
// never from [Mesh.Time].
type Mesh struct {
	Origin, Offset []float64
}

// Steps returns N.
func (m Mesh) Steps() int { return timemesh.Mesh(m).Steps() }

// Time returns t_n rounded to one number.
func (m Mesh) Time(n int) float64 { return timemesh.Mesh(m).Time(n) }

// Step returns κ_n = t_{n+1} − t_n.
func (m Mesh) Step(n int) float64 { return timemesh.Mesh(m).Step(n) }

// Span returns t_n − t_j.
func (m Mesh) Span(j, n int) float64 { return timemesh.Mesh(m).Span(j, n) }

// Digest returns the SHA-256 of the origins followed by the offsets, in hexadecimal.
func (m Mesh) Digest() string {
	hash := sha256.New()
	for _, values := range [][]float64{m.Origin, m.Offset} {
		b := slices.Clone(bytesOf(values))
		swapOrder[float64](b)
		hash.Write(b)
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Add appends the node origin + offset.
func (m *Mesh) Add(origin, offset float64) { (*timemesh.Mesh)(m).Add(origin, offset) }

func (m Mesh) validate() error {
	switch {
	case m.Steps() < 1 || len(m.Origin) != len(m.Offset):
		return fmt.Errorf("mesh: %d origins and %d offsets; both must be the number of nodes, at least 2", len(m.Origin), len(m.Offset))
	case m.Steps() > MaxSteps:
		return fmt.Errorf("mesh: %d steps, the limit is %d", m.Steps(), MaxSteps)
	case m.Time(0) != 0:
		return fmt.Errorf("mesh: the first node is %g, not 0", m.Time(0))
	}
	for n := range m.Steps() {
		switch step := m.Step(n); {
		case !(math.Abs(m.Time(n+1)) <= math.MaxFloat64):
			return fmt.Errorf("mesh: node %d is %g", n+1, m.Time(n+1))
		case !(step > 0):
			return fmt.Errorf("mesh: node %d (t = %g) does not come after node %d (t = %g)", n+1, m.Time(n+1), n, m.Time(n))
		case step < MinStep:
			return fmt.Errorf("mesh: step %d (at t = %g) is %g long, the limit is %g", n, m.Time(n), step, MinStep)
		}
	}
	return nil
}

// sizes is the part of a header that ties an artifact to a mesh and an operator.
type sizes struct {
	Steps int `json:"steps,omitempty"`
	Dofs  int `json:"dofs,omitempty"`
}

// ownership is the part of a header that frees an artifact from the meshes of the stage's inputs.
type ownership struct {
	OwnMesh bool `json:"own_mesh,omitempty"`
}

// Write stores the mesh.
func (m Mesh) Write(w *Writer) error {
	if err := m.validate(); err != nil {
		return err
	}
	m.put(w, "")
	return w.Seal(TypeMesh, sizes{Steps: m.Steps()})
}

func (m Mesh) put(w *Writer, prefix string) {
	Put(w, prefix+"origin", m.Origin)
	Put(w, prefix+"offset", m.Offset)
}

// ReadMesh reads a mesh.
func ReadMesh(r *Reader) (Mesh, error) {
	var h sizes
	if err := r.expect(TypeMesh, &h); err != nil {
		return Mesh{}, err
	}
	return loadMesh(r, h.Steps)
}

// loadMesh reads the nodes that meshes, solutions and estimates all carry.
func loadMesh(r *Reader, steps int) (m Mesh, err error) {
	if steps < 1 || steps > MaxSteps {
		return m, fmt.Errorf("%s: the header gives %d steps, not 1 to %d", r.Type, steps, MaxSteps)
	}
	return loadNodes(r, "", steps+1)
}

// loadNodes reads the arrays origin and offset under a prefix. A count of -1 allows any.
func loadNodes(r *Reader, prefix string, count int) (m Mesh, err error) {
	if m.Origin, err = Load[float64](r, prefix+"origin", count); err != nil {
		return m, err
	}
	if m.Offset, err = Load[float64](r, prefix+"offset", count); err != nil {
		return m, err
	}
	return m, m.validate()
}
