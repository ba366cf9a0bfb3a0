// Package stepper has the plugins that advance the solution in time.
package stepper

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/stages"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var metrics = []sdk.Metric{
	{Name: "steps", Help: "number of time steps", Role: sdk.RoleSize},
	{Name: "final", Help: "U_N if the problem is scalar, else its L2 norm, with boundary values and over all unknowns"},
}

// method is a way to take a step. It solves for the increments, not for the new
// values, whose rounding error can exceed the whole change over a short step.
type method struct {
	eq model.Equation
	// reduced is set if eq is in the span of a basis.
	reduced *equation.Reduced
	// mesh has no steps at first if the method chooses them. It then ends by the time until.
	mesh   *timemesh.Mesh
	until  float64
	points []float64
	// imposedAt is that of [artifact.Solution].
	imposedAt float64
	// step has U_n and the increments of each unknown.
	step  *stages.Step
	state history.Resumable
	// take finds the increments of step n and moves on. It reports whether that step is the last.
	take func(n int) (last bool, err error)
}

// track is the output of one unknown.
type track struct {
	*artifact.SolutionWriter
	// g gives the values at the boundary nodes, unless they are all 0.
	g        *space.Data
	boundary []float64
}

// march takes all the steps, from the last checkpoint if there is one, and writes the solution.
func march(job *sdk.Job, m method) error {
	if err := checkSize(job, m, m.mesh.Steps()); err != nil {
		return err
	}
	// The writers get the mesh as it is before a checkpoint is loaded.
	planned, taken := artifact.Mesh(*m.mesh), 0.0
	state := history.Parts{m.state, history.Numbers{"step": {&taken}}}
	saved, err := job.Restore()
	if err != nil {
		return err
	}
	if saved != nil {
		state.Load(saved)
	}
	var tracks []track
	for i, w := range artifact.Split(job.Output("solution"), equation.Names(m.eq)) {
		u, nodes := m.eq[i], 0
		g := u.Space.BoundaryValues(u.Source)
		if g != nil {
			nodes = u.Space.Boundary.Nodes
		}
		out := m.begin(job, w, artifact.Solution{Mesh: planned, Points: m.points, Initial: u.Initial, BoundaryNodes: nodes, ImposedAt: m.imposedAt})
		tracks = append(tracks, track{out, g, make([]float64, (len(m.points)+1)*nodes)})
	}
	for n := int(taken); ; n++ {
		last, err := m.take(n)
		if err == nil {
			err = m.write(tracks, n)
		}
		if err != nil {
			return err
		}
		if taken++; last {
			return m.finish(job, tracks)
		}
		if n >= planned.Steps() {
			if err := checkSize(job, m, n+1); err != nil {
				return err
			}
		}
		if err := errors.Join(m.progress(job, n+1), job.Checkpoint(func() sdk.State {
			saved := sdk.State{}
			state.Save(saved)
			return saved
		})); err != nil {
			return err
		}
	}
}

func (m method) begin(job *sdk.Job, w *artifact.Writer, s artifact.Solution) *artifact.SolutionWriter {
	if m.reduced == nil {
		return s.Begin(w)
	}
	return s.BeginReduced(w, job.Input(equation.BasisPort.Name), equation.BasisPort.Name, m.reduced.Digest)
}

// progress reports the steps, or else the time in thousandths.
func (m method) progress(job *sdk.Job, steps int) error {
	if m.until == 0 {
		return job.Progress(steps, m.mesh.Steps())
	}
	return job.Progress(int(1000*m.mesh.Time(steps)/m.until), 1000)
}

func (m method) write(tracks []track, n int) error {
	for i, t := range tracks {
		if sum := floats.Sum(m.step.Start[i]); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("the solution overflows at t = %g; rescale the problem, or check that the scheme is stable", m.mesh.Time(n+1))
		}
		if err := t.Step(m.step.Increments[i]); err != nil {
			return err
		}
		if t.g == nil {
			continue
		}
		if err := t.g.OnStep(t.boundary, *m.mesh, n, m.points); err != nil {
			return err
		}
		if err := t.Boundary(t.boundary); err != nil {
			return err
		}
	}
	return nil
}

func (m method) finish(job *sdk.Job, tracks []track) error {
	final := 0.0
	for i, t := range tracks {
		s, u := m.eq[i].Space, m.step.Start[i]
		if len(tracks) == 1 && s.Dimension == 0 && len(u) == 1 && m.reduced == nil {
			final = u[0]
		} else {
			final = math.Hypot(final, s.NormWithBoundary(u, t.boundary[len(t.boundary)/(len(m.points)+1)*len(m.points):]))
		}
		if err := t.SealAt(artifact.Mesh(*m.mesh)); err != nil {
			return err
		}
	}
	job.Report("steps", float64(m.mesh.Steps()))
	job.Report("final", final)
	return nil
}

// readMesh returns the equation on a given mesh.
func readMesh(job *sdk.Job) (model.Equation, timemesh.Mesh, error) {
	mesh, err := artifact.ReadMesh(job.Input("mesh"))
	if err != nil {
		return nil, timemesh.Mesh{}, err
	}
	eq, err := equation.Read(job, mesh.Time(mesh.Steps()))
	return eq, timemesh.Mesh(mesh), err
}

// judge explains a failure of step n on a given mesh, and refuses a solution that may be on the wrong branch.
func judge(system *stages.System, step *stages.Step, mesh timemesh.Mesh, n int, err error) error {
	const remedy = "use shorter steps, or stepper.adaptive, which also finds a blow-up"
	if err == nil && system == nil {
		return nil
	}
	if _, named := errors.AsType[*formula.NonFiniteError](err); named {
		return err
	}
	if errors.Is(err, stages.ErrDiverged) {
		return fmt.Errorf("the step to t = %g: Newton's method finds no solution; %s", mesh.Time(n+1), remedy)
	} else if err != nil {
		return fmt.Errorf("the step to t = %g: %w", mesh.Time(n+1), err)
	}
	if system.Outgrown(*step) {
		return fmt.Errorf("the step to t = %g is longer than the time in which f makes the solution grow, so its result would be spurious; %s", mesh.Time(n+1), remedy)
	}
	return nil
}
