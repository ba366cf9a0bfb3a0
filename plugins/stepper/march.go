// Package stepper has the plugins that advance the solution in time.
package stepper

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var metrics = []sdk.Metric{
	{Name: "steps", Help: "number of time steps", Role: sdk.RoleSize},
	{Name: "final", Help: "U_N if the problem is scalar, else its L2 norm, boundary values included"},
}

// problem is the equation on a mesh.
type problem struct {
	equation.Equation
	mesh timemesh.Mesh
	// f is the right-hand side. g gives the values at the boundary nodes, unless they are all 0.
	f, g *space.Data
}

func readProblem(job *sdk.Job) (problem, error) {
	mesh, err := artifact.ReadMesh(job.Input("mesh"))
	if err != nil {
		return problem{}, err
	}
	s, err := equation.ReadSpace(job)
	if err != nil {
		return problem{}, err
	}
	eq, err := equation.Read(job.Problem, s)
	if err != nil {
		return problem{}, err
	}
	return problem{eq, timemesh.Mesh(mesh), s.Load(eq.Source), s.BoundaryValues(eq.Source)}, nil
}

// boundaryNodes returns the number of boundary values that the solution records at a time.
func (p problem) boundaryNodes() int {
	if p.g == nil {
		return 0
	}
	return p.Space.Boundary.Nodes
}

// recordBoundary writes g at the start of step n and at its points, through the buffer values.
func (p problem) recordBoundary(out *artifact.SolutionWriter, n int, points, values []float64) error {
	if p.g == nil {
		return nil
	}
	nodes := p.boundaryNodes()
	for k, c := range points {
		if err := p.g.At(values[(k+1)*nodes:][:nodes], formula.TimeIn(p.mesh, n, c)); err != nil {
			return err
		}
	}
	// Like f, g need not have a value at the start of a step. The first point's stands in.
	if p.g.At(values[:nodes], formula.TimeIn(p.mesh, n, 0)) != nil {
		copy(values[:nodes], values[nodes:])
	}
	return out.Boundary(values)
}

// final returns the metric of that name, given U_N.
func (p problem) final(u []float64) (value float64, err error) {
	if p.Space.Dimension == 0 && len(u) == 1 {
		return u[0], nil
	}
	g := make([]float64, p.boundaryNodes())
	if p.g != nil {
		err = p.g.At(g, formula.TimeIn(p.mesh, p.mesh.Steps()-1, 1))
	}
	return p.Space.NormWithBoundary(u, g), err
}

// method is a way to take a step. It solves for the increments, not for the new
// values, whose rounding error can exceed the whole change over a short step.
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
	if bytes := 8 * float64(p.mesh.Steps()) * float64(len(m.points)*len(p.Initial)); bytes > maxSolutionBytes {
		return job.Options.Errorf("", "%d steps with %d unknowns make a solution of %.0f GB, and the limit is %.0f GB; use fewer steps with a higher degree, or a coarser space",
			p.mesh.Steps(), len(p.Initial), bytes/1e9, maxSolutionBytes/1e9)
	}
	first, u := 0, append([]float64(nil), p.Initial...)
	saved, err := job.Restore()
	if err != nil {
		return err
	}
	if saved != nil {
		first, u = int(saved["step"][0]), saved["u"]
		m.memory.Load(saved)
	}
	out := artifact.Solution{Mesh: artifact.Mesh(p.mesh), Points: m.points, Initial: p.Initial, BoundaryNodes: p.boundaryNodes()}.Begin(job.Output("solution"))
	steps, size := p.mesh.Steps(), len(m.points)*len(u)
	past, increments := make([]float64, size), make([]float64, size)
	boundary := make([]float64, (len(m.points)+1)*p.boundaryNodes())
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
		if err := p.recordBoundary(out, n, m.points, boundary); err != nil {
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
	final, err := p.final(u)
	if err != nil {
		return err
	}
	job.Report("final", final)
	return out.Seal()
}
