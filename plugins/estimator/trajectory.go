// Package estimator has the plugins that measure or estimate the error of a solution.
package estimator

import (
	"fmt"
	"maps"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	inputs  = sdk.Ports(artifact.TypeSolution, artifact.TypeOperator)
	outputs = sdk.Ports(artifact.TypeEstimate)
)

// trajectory is a solution Û that is visited one step after another.
type trajectory struct {
	artifact.Solution
	job   *sdk.Job
	space *space.Space
	piece *history.Piece
	// u and increments are U_n and δU_{n,k} of the current step.
	u, increments []float64
	// boundary has the step's boundary values, if it is not nil when the walk begins.
	boundary, basis []float64
	// A checkpoint saves the arrays in kept, and the parts.
	kept  sdk.State
	parts []resumable
}

// resumable is state that goes into a checkpoint.
type resumable interface {
	Save(history.State)
	Load(history.State)
}

func readTrajectory(job *sdk.Job) (*trajectory, error) {
	solution, err := artifact.ReadSolution(job.Input("solution"))
	if err != nil {
		return nil, err
	}
	s, err := equation.ReadSpace(job)
	if err != nil {
		return nil, err
	}
	if s.Dofs() != solution.Dofs() {
		return nil, fmt.Errorf("the solution has %d dofs and the operator %d; wire the estimator to the operator that the stepper used", solution.Dofs(), s.Dofs())
	}
	tr := &trajectory{
		Solution: solution, job: job, space: s, piece: history.NewPiece(solution.Points), kept: sdk.State{},
		increments: make([]float64, solution.Degree()*s.Dofs()), basis: make([]float64, solution.Degree()),
	}
	tr.u = tr.keep("u", s.Dofs())
	copy(tr.u, solution.Initial)
	return tr, nil
}

// keep returns a new array that survives an interruption of walk.
func (tr *trajectory) keep(name string, length int) []float64 {
	tr.kept[name] = make([]float64, length)
	return tr.kept[name]
}

// value sets dst = Û(t_n + θ κ_n) on the current step.
func (tr *trajectory) value(dst []float64, theta float64) {
	copy(dst, tr.u)
	tr.piece.Values(tr.basis, theta)
	for k, factor := range tr.basis {
		floats.AddScaled(dst, factor, tr.increments[k*len(dst):][:len(dst)])
	}
}

// walk visits each step, from the last checkpoint if there is one.
func (tr *trajectory) walk(visit func(n int) error) error {
	next := tr.keep("step", 1)
	saved, err := tr.job.Restore()
	if err != nil {
		return err
	}
	for name, values := range tr.kept {
		copy(values, saved[name])
	}
	if saved != nil {
		for _, part := range tr.parts {
			part.Load(saved)
		}
	}
	cursor, err := tr.Increments(tr.job.Input("solution"), int(next[0]))
	if err != nil {
		return err
	}
	var boundary *artifact.Cursor[float64]
	if tr.boundary != nil {
		if boundary, err = tr.BoundaryValues(tr.job.Input("solution"), int(next[0])); err != nil {
			return err
		}
	}
	for n := int(next[0]); n < tr.Mesh.Steps(); n++ {
		if err = cursor.Next(tr.increments); err == nil && boundary != nil {
			err = boundary.Next(tr.boundary)
		}
		if err != nil {
			return err
		}
		if err := visit(n); err != nil {
			return err
		}
		floats.Add(tr.u, tr.increments[len(tr.increments)-len(tr.u):])
		next[0]++
		if err := tr.job.Checkpoint(tr.state); err != nil {
			return err
		}
		if err := tr.job.Progress(n+1, tr.Mesh.Steps()); err != nil {
			return err
		}
	}
	return nil
}

func (tr *trajectory) state() sdk.State {
	state := maps.Clone(tr.kept)
	for _, part := range tr.parts {
		part.Save(state)
	}
	return state
}

// finish writes an estimate, and reports its last and its largest value at a node.
func (tr *trajectory) finish(e artifact.Estimate) error {
	e.Mesh = tr.Mesh
	for n, value := range e.Value {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("the result overflows at t = %g; rescale the problem", tr.Mesh.Time(n))
		}
	}
	tr.job.Report("final", e.Value[len(e.Value)-1])
	tr.job.Report("max", floats.Max(e.Value))
	return e.Write(tr.job.Output("estimate"))
}
