// Package estimator has the plugins that measure or estimate the error of a solution.
package estimator

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	inputs  = sdk.Ports(artifact.TypeSolution, artifact.TypeOperator)
	outputs = sdk.Ports(artifact.TypeEstimate)
)

// trajectory is a solution Û, with the equation that it should satisfy. It is visited one step after another.
type trajectory struct {
	job    *sdk.Job
	eq     model.Equation
	mesh   timemesh.Mesh
	points []float64
	piece  *history.Piece
	// The rest has an entry for each unknown.
	readers   []*artifact.Reader
	solutions []artifact.Solution
	// start, increments and boundary are U_n, δU_{n,k} and the boundary values of the current step.
	start, increments, boundary [][]float64
	// norms has the largest norms so far, which a walk updates if withNorms is set.
	norms     []float64
	withNorms bool
	// state goes into checkpoints.
	state history.Parts
}

func readTrajectory(job *sdk.Job) (*trajectory, error) {
	return readTrajectoryIn(job, nil)
}

// readReduced is [readTrajectory], but stays in the span of the job's basis if the solution lies there. It then also returns the error of that reduction.
func readReduced(job *sdk.Job) (_ *trajectory, reduction float64, err error) {
	if job.Input("solution").Has("coordinates") {
		s, err := artifact.ReadCoordinates(job.Input("solution"))
		if err != nil {
			return nil, 0, err
		}
		r, err := equation.ReadReduced(job, s.Mesh.Time(s.Mesh.Steps()))
		if err != nil {
			return nil, 0, err
		}
		if r != nil && s.Rank > 0 && r.Digest == s.Basis {
			tr, err := readTrajectoryIn(job, r.Equation)
			return tr, r.Error, err
		}
	}
	tr, err := readTrajectory(job)
	return tr, 0, err
}

// readTrajectoryIn reads the coordinates of a reduced solution if it is given their equation.
func readTrajectoryIn(job *sdk.Job, small model.Equation) (tr *trajectory, err error) {
	tr = &trajectory{job: job, eq: small}
	read := artifact.ReadSolution
	if small != nil {
		read = func(r *artifact.Reader) (artifact.Solution, error) {
			s, err := artifact.ReadCoordinates(r)
			copy(s.Initial, small[0].Initial)
			return s, err
		}
	}
	names := artifact.Unknowns(job.Input("solution"))
	if tr.readers, err = field.Parts(job.Input("solution"), names); err != nil {
		return nil, err
	}
	for _, part := range tr.readers {
		s, err := read(part)
		if err != nil {
			return nil, err
		}
		tr.solutions, tr.start = append(tr.solutions, s), append(tr.start, slices.Clone(s.Initial))
		tr.increments, tr.boundary = append(tr.increments, make([]float64, s.Degree()*s.Dofs())), append(tr.boundary, make([]float64, (s.Degree()+1)*s.BoundaryNodes))
	}
	tr.mesh, tr.points, tr.piece = timemesh.Mesh(tr.solutions[0].Mesh), tr.solutions[0].Points, history.NewPiece(tr.solutions[0].Points)
	if small == nil {
		if tr.eq, err = equation.Read(job, tr.end()); err != nil {
			return nil, err
		}
	}
	if wanted := equation.Names(tr.eq); !slices.Equal(names, wanted) {
		return nil, fmt.Errorf("the solution has the unknowns %q and the problem %q; wire the estimator to a solution of this problem", names, wanted)
	}
	for i, u := range tr.eq {
		s := tr.solutions[i]
		if u.Space.Dofs() != s.Dofs() {
			return nil, fmt.Errorf("the solution has %d dofs and the operator %d; wire the estimator to the operator that the stepper used", s.Dofs(), u.Space.Dofs())
		}
		if !slices.Equal(s.Points, tr.points) || !slices.Equal(s.Mesh.Origin, tr.mesh.Origin) || !slices.Equal(s.Mesh.Offset, tr.mesh.Offset) {
			return nil, errors.New("the unknowns of the solution have different meshes or points in time")
		}
		tr.norms = append(tr.norms, u.Space.Norm(s.Initial))
		tr.state = append(tr.state, history.Under(u.Name, history.Arrays{"u": &tr.start[i]}))
	}
	tr.state = append(tr.state, filled{"norms": tr.norms})
	return tr, nil
}

func (tr *trajectory) end() float64 { return tr.mesh.Time(tr.mesh.Steps()) }

// imposedInside reports whether the scheme has made R small within each step, and not at its end.
func (tr *trajectory) imposedInside() bool {
	at := tr.solutions[0].ImposedAt
	return at > 0 && at < 1
}

// filled is state in arrays of fixed lengths, which loading fills in place.
type filled history.State

func (f filled) Save(state history.State) { maps.Copy(state, f) }

func (f filled) Load(state history.State) {
	for name, values := range f {
		copy(values, state[name])
	}
}

// keep returns a new array that survives an interruption of walk.
func (tr *trajectory) keep(name string, length int) []float64 {
	values := make([]float64, length)
	tr.state = append(tr.state, filled{name: values})
	return values
}

// walk visits each step, from the last checkpoint if there is one.
func (tr *trajectory) walk(visit func(n int) error) error {
	next := tr.keep("step", 1)
	saved, err := tr.job.Restore()
	if err != nil {
		return err
	}
	if saved != nil {
		tr.state.Load(saved)
	}
	read, err := tr.reader(int(next[0]))
	if err != nil {
		return err
	}
	for n := int(next[0]); n < tr.mesh.Steps(); n++ {
		if err := read(); err != nil {
			return err
		}
		if err := visit(n); err != nil {
			return err
		}
		if tr.advance(tr.start); tr.withNorms {
			tr.measureNorms(tr.start)
		}
		next[0]++
		if err := tr.job.Checkpoint(func() sdk.State {
			state := sdk.State{}
			tr.state.Save(state)
			return state
		}); err != nil {
			return err
		}
		if err := tr.job.Progress(n+1, tr.mesh.Steps()); err != nil {
			return err
		}
	}
	return nil
}

// reader returns a function that reads one step after another, from the given one.
func (tr *trajectory) reader(first int) (func() error, error) {
	var cursors []*artifact.Cursor[float64]
	var buffers [][]float64
	for i, s := range tr.solutions {
		cursor, err := s.Increments(tr.readers[i], first)
		if cursors, buffers = append(cursors, cursor), append(buffers, tr.increments[i]); err == nil && s.BoundaryNodes > 0 {
			cursor, err = s.BoundaryValues(tr.readers[i], first)
			cursors, buffers = append(cursors, cursor), append(buffers, tr.boundary[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return func() error {
		for k, cursor := range cursors {
			if err := cursor.Next(buffers[k]); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// measureNorms takes the norms at the end of the current step, where the unknowns have the given vectors, into the largest ones.
func (tr *trajectory) measureNorms(ends [][]float64) {
	for i, u := range tr.eq {
		g := tr.boundary[i][tr.solutions[i].BoundaryNodes*len(tr.points):]
		// The boundary's part takes a solve, so it is left out where it is small.
		if norm := u.Space.Norm(ends[i]); len(g) == 0 || norm > 0.1*floats.Norm(g, math.Inf(1)) {
			tr.norms[i] = max(tr.norms[i], norm)
		} else {
			tr.norms[i] = max(tr.norms[i], u.Space.NormWithBoundary(ends[i], g))
		}
	}
}

// advance takes the unknowns' vectors to the end of the current step.
func (tr *trajectory) advance(vectors [][]float64) {
	for i, u := range vectors {
		floats.Add(u, tr.increments[i][len(tr.increments[i])-len(u):])
	}
}

// findNorms finds the largest norms ahead of a walk.
func (tr *trajectory) findNorms() error {
	return tr.preview(func(_ int, ends [][]float64) { tr.measureNorms(ends) })
}

// preview visits the unknowns' vectors at the end of each step, ahead of a walk.
func (tr *trajectory) preview(visit func(n int, ends [][]float64)) error {
	var ends [][]float64
	for _, s := range tr.solutions {
		ends = append(ends, slices.Clone(s.Initial))
	}
	read, err := tr.reader(0)
	for n := 0; n < tr.mesh.Steps() && err == nil; n++ {
		if err = read(); err == nil {
			tr.advance(ends)
			visit(n, ends)
		}
	}
	return err
}

// finish writes an estimate for each unknown. It reports the largest of their last values, and of all their values.
func (tr *trajectory) finish(estimates ...artifact.Estimate) error {
	final, largest := 0.0, 0.0
	for i, w := range artifact.Split(tr.job.Output("estimate"), equation.Names(tr.eq)) {
		e := estimates[i]
		for n, value := range e.Value {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				return fmt.Errorf("the result overflows at t = %g; rescale the problem", tr.mesh.Time(n))
			}
		}
		if final = max(final, e.Value[len(e.Value)-1]); e.Summary != nil {
			largest = max(largest, e.Summary.Largest)
		} else {
			largest = max(largest, floats.Max(e.Value))
		}
		e.Mesh = artifact.Mesh(tr.mesh)
		if err := e.Write(w); err != nil {
			return err
		}
	}
	tr.job.Report("final", final)
	tr.job.Report("max", largest)
	return nil
}
