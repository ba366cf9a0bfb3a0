package artifact

import (
	"errors"
	"fmt"
)

// maxDegree is the highest degree in time that a solution may have.
const maxDegree = 12

// Solution describes a continuous piecewise polynomial Û in time. On step n it
// has degree len(Points) and is given by its increments
//
//	δU_{n,k} = Û(t_n + Points[k] κ_n) − U_n,   with U_{n+1} = U_n + δU_{n,last}.
//
// Increments are stored, not values, because rounding a value can wipe out the
// whole change over a short step. They are streamed, a step at a time.
type Solution struct {
	Mesh Mesh
	// Points increase within (0, 1] and end with 1. L1 and CQ have just {1}.
	Points []float64
	// Initial is U_0.
	Initial []float64
	// BoundaryNodes, if not 0, is the number of the operator's boundary nodes whose
	// values the solution records: for each step, at its start and at each point.
	BoundaryNodes int
	// ImposedAt, if not 0, is the fraction of each step at which the equation was imposed, where that
	// is not its end. The residual is small there, so an estimator must not judge the step by it.
	ImposedAt float64
	// Reduction is set only by [ReadCoordinates].
	Reduction
}

type solutionHeader struct {
	sizes
	Points        []float64 `json:"points"`
	BoundaryNodes int       `json:"boundary_nodes,omitempty"`
	ImposedAt     float64   `json:"imposed_at,omitempty"`
	ownership
	Reduction
}

// Degree returns the degree in time.
func (s Solution) Degree() int { return len(s.Points) }

// Dofs returns the number of unknowns in space.
func (s Solution) Dofs() int { return len(s.Initial) }

// array names the one that has the increments.
func (s Solution) array() string {
	if s.Rank > 0 {
		return "coordinates"
	}
	return "increments"
}

// SolutionWriter streams a solution's increments.
type SolutionWriter struct {
	solution Solution
	w        *Writer
	// basis, on the input port, is set for a reduced solution.
	basis *Reader
	port  string
}

// Begin starts to store the solution. A stepper that chooses its steps as it
// goes leaves the mesh empty, and ends with [SolutionWriter.SealAt].
func (s Solution) Begin(w *Writer) *SolutionWriter {
	steps := max(0, s.Mesh.Steps())
	Declare[float64](w, s.array(), steps, s.Degree(), s.Dofs())
	if s.BoundaryNodes > 0 {
		Declare[float64](w, "boundary", steps, s.Degree()+1, s.BoundaryNodes)
	}
	return &SolutionWriter{solution: s, w: w}
}

// Step adds the next step's increments, Degree × Dofs of them.
func (sw *SolutionWriter) Step(increments []float64) error {
	Append(sw.w, sw.solution.array(), increments)
	return sw.w.Err()
}

// Boundary adds the next step's boundary values, (Degree + 1) × BoundaryNodes of them.
func (sw *SolutionWriter) Boundary(values []float64) error {
	Append(sw.w, "boundary", values)
	return sw.w.Err()
}

// Seal completes the solution after its last step.
func (sw *SolutionWriter) Seal() error {
	if sw.solution.Mesh.Steps() < 1 {
		return errors.New("solution: it was begun without a mesh, so SealAt must end it")
	}
	return sw.seal(sw.solution.Mesh, false)
}

// SealAt completes the solution on the mesh of the steps that were added, which
// replaces the one that it was begun with and need not be that of any input.
func (sw *SolutionWriter) SealAt(mesh Mesh) error {
	if err := mesh.validate(); err != nil {
		return err
	}
	sw.w.arrays[sw.solution.array()].Shape[0] = mesh.Steps()
	if sw.solution.BoundaryNodes > 0 {
		sw.w.arrays["boundary"].Shape[0] = mesh.Steps()
	}
	return sw.seal(mesh, mesh.Steps() != sw.solution.Mesh.Steps())
}

func (sw *SolutionWriter) seal(mesh Mesh, own bool) error {
	s := sw.solution
	mesh.put(sw.w, "")
	h := solutionHeader{sizes{mesh.Steps(), s.Dofs()}, s.Points, s.BoundaryNodes, s.ImposedAt, ownership{own}, s.Reduction}
	if sw.basis != nil {
		return sw.sealReduced(h)
	}
	Put(sw.w, "initial", s.Initial)
	return sw.w.Seal(TypeSolution, h)
}

// ReadSolution reads all of a solution but its increments; see [Solution.Increments].
func ReadSolution(r *Reader) (s Solution, err error) {
	if s, err = ReadCoordinates(r); err != nil || s.Rank == 0 {
		return s, err
	}
	return ReadCoordinates(Lifted(r))
}

// ReadCoordinates is [ReadSolution], but leaves a reduced solution as it is stored. Its Initial is then
// a 0 for each row of the array "vectors", and its increments are coordinates along these rows.
func ReadCoordinates(r *Reader) (s Solution, err error) {
	var h solutionHeader
	if err := r.expect(TypeSolution, &h); err != nil {
		return s, err
	}
	if h.Dofs < 1 || h.Dofs > MaxDofs {
		return s, fmt.Errorf("solution: the header gives %d dofs, not 1 to %d", h.Dofs, MaxDofs)
	}
	if s.Points, s.ImposedAt = h.Points, h.ImposedAt; !(s.ImposedAt >= 0 && s.ImposedAt <= 1) {
		return s, fmt.Errorf("solution: imposed_at is %g, not a fraction of a step", s.ImposedAt)
	}
	if err := checkPoints(TypeSolution, s.Points); err != nil {
		return s, err
	}
	if s.Mesh, err = loadMesh(r, h.Steps); err != nil {
		return s, err
	}
	if s.Reduction = h.Reduction; s.Rank != 0 {
		s.Initial, err = reducedInitial(r, h)
	} else {
		s.Initial, err = Load[float64](r, "initial", h.Dofs)
	}
	if err != nil {
		return s, err
	}
	if s.BoundaryNodes = h.BoundaryNodes; s.BoundaryNodes != 0 {
		if _, err := s.BoundaryValues(r, 0); err != nil {
			return s, err
		}
	}
	_, err = s.Increments(r, 0)
	return s, err
}

// Increments returns a cursor at the given step of the artifact that s was read from.
func (s Solution) Increments(r *Reader, step int) (*Cursor[float64], error) {
	if s.Rank == 0 {
		r = Lifted(r)
	}
	return Scan[float64](r, s.array(), step*s.Degree()*s.Dofs(), s.Mesh.Steps(), s.Degree(), s.Dofs())
}

// BoundaryValues is [Solution.Increments] for the boundary values.
func (s Solution) BoundaryValues(r *Reader, step int) (*Cursor[float64], error) {
	return Scan[float64](r, "boundary", step*(s.Degree()+1)*s.BoundaryNodes, s.Mesh.Steps(), s.Degree()+1, max(0, s.BoundaryNodes))
}
