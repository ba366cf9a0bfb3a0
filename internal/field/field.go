// Package field turns a solution and its operator into values at the nodes in
// space, boundary nodes included, at any time. It holds one step at a time.
package field

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Field is a solution in space and time. It is quickest when asked for increasing times.
type Field struct {
	// Name is that of the unknown.
	Name     string
	Solution artifact.Solution
	Operator artifact.Operator

	reader *artifact.Reader
	// stored is the solution as it is stored. If that is reduced, u and increments are coordinates along the rows of vectors.
	stored               artifact.Solution
	vectors, coordinates []float64
	piece                *history.Piece
	// space is set if the boundary values are not all 0.
	space *space.Space
	// step is the current one. u is U at its start, and boundary has g there and at its points.
	step                    int
	u, increments, boundary []float64
	// basis and lift are scratch space.
	basis, lift    []float64
	nextIncrements *artifact.Cursor[float64]
	nextBoundary   *artifact.Cursor[float64]
}

// Open returns the field of a solution.
func Open(solution, operator *artifact.Reader) (_ *Field, err error) {
	f := &Field{Name: Plain, reader: solution}
	if f.Solution, err = artifact.ReadSolution(solution); err != nil {
		return nil, err
	}
	if f.Operator, err = artifact.ReadAnyOperator(operator); err != nil {
		return nil, err
	}
	s, op := f.Solution, f.Operator
	if s.Dofs() != op.Dofs() {
		return nil, fmt.Errorf("the solution has %d dofs and the operator %d; use the operator that the stepper used", s.Dofs(), op.Dofs())
	}
	if len(op.Boundary.Values) > 0 {
		if s.BoundaryNodes != op.Boundary.Nodes {
			return nil, fmt.Errorf("the solution does not record the values at the operator's %d boundary nodes", op.Boundary.Nodes)
		}
		if f.space, err = space.New(convert.FromArtifact(op)); err != nil {
			return nil, err
		}
		f.boundary, f.lift = make([]float64, (s.Degree()+1)*op.Boundary.Nodes), f.Vector()
	}
	if f.stored = s; solution.Has("coordinates") {
		if f.stored, err = artifact.ReadCoordinates(solution); err != nil {
			return nil, err
		}
	}
	if f.stored.Rank > 0 {
		if f.vectors, err = artifact.ReadVectors(solution); err != nil {
			return nil, err
		}
		f.coordinates = make([]float64, f.stored.Rank)
	}
	f.piece, f.increments = history.NewPiece(s.Points), make([]float64, s.Degree()*f.stored.Dofs())
	f.basis = make([]float64, s.Degree())
	return f, f.rewind()
}

// rewind goes to step 0.
func (f *Field) rewind() (err error) {
	f.step, f.u = -1, append(f.u[:0], f.stored.Initial...)
	clear(f.increments)
	if f.nextIncrements, err = f.stored.Increments(f.reader, 0); err != nil {
		return err
	}
	if f.space != nil {
		if f.nextBoundary, err = f.Solution.BoundaryValues(f.reader, 0); err != nil {
			return err
		}
	}
	return f.seek(0)
}

func (f *Field) seek(n int) error {
	if n < f.step {
		if err := f.rewind(); err != nil {
			return err
		}
	}
	for ; f.step < n; f.step++ {
		floats.Add(f.u, f.increments[len(f.increments)-len(f.u):])
		if err := f.nextIncrements.Next(f.increments); err != nil {
			return err
		}
		if f.space != nil {
			if err := f.nextBoundary.Next(f.boundary); err != nil {
				return err
			}
		}
	}
	return nil
}

// Vector returns room for the values at all nodes in space.
func (f *Field) Vector() []float64 { return make([]float64, f.Operator.Nodes()) }

// storedAt sets dst to the stored unknowns at t_n + θ κ_n, and leaves the factors of the increments in basis.
func (f *Field) storedAt(dst []float64, n int, theta float64) error {
	if err := f.seek(n); err != nil {
		return err
	}
	f.piece.Values(f.basis, theta)
	copy(dst, f.u)
	for k, factor := range f.basis {
		floats.AddScaled(dst, factor, f.increments[k*len(dst):][:len(dst)])
	}
	return nil
}

// Weighted returns a function that gives a weighted sum of the values of [Field.InStep]. It lifts a reduced solution only if it has boundary values.
func (f *Field) Weighted(weights []float64) func(n int, theta float64) (float64, error) {
	at, u, start := f.InStep, f.Vector(), 0.0
	if f.vectors != nil && f.space == nil {
		inner := weights[:f.Solution.Dofs()]
		at, u, start, weights = f.storedAt, f.coordinates, floats.Dot(inner, f.Solution.Initial), nil
		for v := range slices.Chunk(f.vectors, len(inner)) {
			weights = append(weights, floats.Dot(inner, v))
		}
	}
	return func(n int, theta float64) (float64, error) {
		err := at(u, n, theta)
		return start + floats.Dot(weights, u), err
	}
}

// InStep sets dst to the values at t_n + θ κ_n, for θ in [0, 1].
func (f *Field) InStep(dst []float64, n int, theta float64) error {
	basis, lift, dofs := f.basis, f.lift, f.Solution.Dofs()
	inner, g := dst[:dofs], dst[dofs:]
	stored := inner
	if f.vectors != nil {
		stored = f.coordinates
	}
	if err := f.storedAt(stored, n, theta); err != nil {
		return err
	}
	if f.vectors != nil {
		copy(inner, f.Solution.Initial)
		kernel.MulAdd(1, dofs, len(stored), stored, len(stored), f.vectors, dofs, inner, dofs)
	}
	if clear(g); f.space == nil {
		return nil
	}
	floats.AddScaled(g, 1-floats.Sum(basis), f.boundary[:len(g)])
	for k, factor := range basis {
		floats.AddScaled(g, factor, f.boundary[(k+1)*len(g):][:len(g)])
	}
	// The unknown is w = u_f + M⁻¹M_b g.
	f.Operator.Boundary.Mass.Apply(lift, g)
	f.space.SolveMass(lift[:len(inner)])
	floats.Sub(inner, lift[:len(inner)])
	return nil
}

// AtNode sets dst to the values at t_n, for n from 0 to N.
func (f *Field) AtNode(dst []float64, n int) error {
	if n == 0 {
		return f.InStep(dst, 0, 0)
	}
	return f.InStep(dst, n-1, 1)
}

// End returns the time at which the solution ends.
func (f *Field) End() float64 { return f.Solution.Mesh.Time(f.Solution.Mesh.Steps()) }

// AtTime sets dst to the values at a time in [0, End].
func (f *Field) AtTime(dst []float64, t float64) error {
	mesh := f.Solution.Mesh
	if err := CheckTime(t, f.End()); err != nil {
		return err
	}
	if t >= f.End() {
		// Before a blow-up, many steps can lie within the rounding of the end.
		return f.AtNode(dst, mesh.Steps())
	}
	since := func(n int) float64 { return (t - mesh.Origin[n]) - mesh.Offset[n] }
	n := sort.Search(mesh.Steps()-1, func(n int) bool { return since(n+1) <= 0 })
	return f.InStep(dst, n, min(1, since(n)/mesh.Step(n)))
}
