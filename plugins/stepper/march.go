// Package stepper has the plugins that advance the solution in time.
package stepper

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/history"
	"example.com/subdiff/internal/space"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var metrics = []sdk.Metric{
	{Name: "steps", Help: "number of time steps", Role: sdk.RoleSize},
	{Name: "final", Help: "U_N if the problem is scalar, else its norm"},
}

// problem is the equation on a mesh and a space.
type problem struct {
	mesh    artifact.Mesh
	space   *space.Space
	f       *space.Data
	initial []float64
}

func readProblem(job *sdk.Job) (p problem, err error) {
	if p.mesh, err = artifact.ReadMesh(job.Input("mesh")); err != nil {
		return p, err
	}
	if p.space, err = space.Read(job.Input("operator")); err != nil {
		return p, err
	}
	if p.f, err = p.space.Load(job.Problem, "f"); err != nil {
		return p, err
	}
	p.initial, err = p.space.Initial(job.Problem)
	return p, err
}

// method is a way to take a step. It solves for the increments, not for the new
// values: a tiny step's increment is lost in the difference of two rounded values.
type method struct {
	points []float64
	memory history.Memory
	// step sets the increments of step n, given U_n and what the memory recalls.
	step func(n int, u, past, increments []float64) error
}

// maxSolutionBytes refuses a solution that would only fill the disk.
const maxSolutionBytes = 256e9

// march takes all the steps, from the last checkpoint if there is one, and writes the solution.
func march(job *sdk.Job, p problem, m method) error {
	if bytes := 8 * float64(p.mesh.Steps()) * float64(len(m.points)*len(p.initial)); bytes > maxSolutionBytes {
		return job.Options.Errorf("", "%d steps with %d unknowns make a solution of %.0f GB, and the limit is %.0f GB; use fewer steps with a higher degree, or a coarser space",
			p.mesh.Steps(), len(p.initial), bytes/1e9, maxSolutionBytes/1e9)
	}
	first, u := 0, append([]float64(nil), p.initial...)
	saved, err := job.Restore()
	if err != nil {
		return err
	}
	if saved != nil {
		first, u = int(saved["step"][0]), saved["u"]
		m.memory.Load(saved)
	}
	out := artifact.Solution{Mesh: p.mesh, Points: m.points, Initial: p.initial}.Begin(job.Output("solution"))
	steps, size := p.mesh.Steps(), len(m.points)*len(u)
	past, increments := make([]float64, size), make([]float64, size)
	for n := first; n < steps; n++ {
		if err := m.memory.Recall(n, past); err != nil {
			return err
		}
		if err := m.step(n, u, past, increments); err != nil {
			return err
		}
		m.memory.Record(n, increments)
		floats.Add(u, increments[size-len(u):])
		if sum := floats.Sum(u); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("the solution overflows at t = %g; rescale the problem, or check that the scheme is stable", p.mesh.Time(n+1))
		}
		if err := out.Step(increments); err != nil {
			return err
		}
		if err := job.Checkpoint(func() sdk.State {
			state := sdk.State{"step": {float64(n + 1)}, "u": u}
			m.memory.Save(state)
			return state
		}); err != nil {
			return err
		}
		if err := job.Progress(n+1, steps); err != nil {
			return err
		}
	}
	job.Report("steps", float64(steps))
	if p.space.Dimension == 0 && len(u) == 1 {
		job.Report("final", u[0])
	} else {
		job.Report("final", p.space.Norm(u))
	}
	return out.Seal()
}
