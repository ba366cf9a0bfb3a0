package stepper

import (
	"fmt"
	"slices"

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

// Implicit asks that the equation hold at the point t = t_n + σκ_n of each step, with
// whatever σ and discrete derivative c_n δU_n + H_n the weights define. For V = σ δU_n that is
//
//	(c_n/σ M + K) V = F(t, U_n + V) − K U_n − M H_n.
var Implicit = sdk.Plugin{
	Name: "stepper.implicit", Version: "3",
	Help:    "Solves the equation with the derivative that the weights define: at each node, or at the point of each step that they name.",
	Inputs:  sdk.Ports(artifact.TypeMesh, artifact.TypeWeights, artifact.TypeOperator),
	Outputs: sdk.Ports(artifact.TypeSolution),
	Problem: equation.DataKeys,
	Metrics: metrics,
	Check:   func(s sdk.Settings) error { return limitSize(s, 1) },
	Run:     runImplicit,
}

func runImplicit(job *sdk.Job) error {
	eq, mesh, err := readMesh(job)
	if err != nil {
		return err
	}
	weights, err := artifact.ReadAnyWeights(job.Input("weights"))
	if err != nil {
		return err
	}
	if weights.Steps != mesh.Steps() || weights.Mesh != "" && weights.Mesh != artifact.Mesh(mesh).Digest() {
		return fmt.Errorf("the weights were made for another mesh; wire the stepper and its weights to the same one")
	}
	s, sigma := eq[0].Space, weights.Point
	f, past, defect := s.Load(eq[0].Source), s.Vector(), s.Vector()
	step := &stages.Step{Times: make([]formula.Time, 1), Matrices: [][]float64{{0}}, Accuracy: []float64{0},
		Start: [][]float64{slices.Clone(eq[0].Initial)}, Right: [][]float64{s.Vector()}, Increments: [][]float64{s.Vector()}}
	system, solve, err := solver(eq, step, localWeights(weights, mesh), mesh.Steps())
	if err == nil && len(weights.Start) > 0 {
		err = firstDefect(defect, eq[0], f, system, formula.TimeIn(mesh, 0, 0))
	}
	if err != nil {
		return err
	}
	load, imposedAt := func(dst []float64, _ int) error { return f.At(dst, step.Times[0]) }, 0.0
	if sigma < 1 {
		load, imposedAt = innerLoad(eq[0], system, mesh, sigma), sigma
	}
	scheme := history.NewScheme(derivative(weights), mesh, s.Dofs())
	state := history.Parts{scheme.Memory, history.Arrays{"u": &step.Start[0]}}
	return march(job, method{eq: eq, mesh: &mesh, points: []float64{1}, imposedAt: imposedAt, step: step, state: state, take: func(n int) (bool, error) {
		if err := scheme.Recall(n, past); err != nil {
			return false, err
		}
		right, u := step.Right[0], step.Start[0]
		step.Times[0], step.Matrices[0][0] = formula.TimeIn(mesh, n, sigma), scheme.Local(n)/sigma
		if err := load(right, n); err != nil {
			return false, err
		}
		s.SubtractProduct(right, s.M, past)
		if n < len(weights.Start) {
			floats.AddScaled(right, weights.Start[n], defect)
		}
		if err := judge(system, step, mesh, n, solve(n)); err != nil {
			return false, err
		}
		floats.Scale(1/sigma, step.Increments[0])
		scheme.Record(n, step.Increments[0])
		floats.Add(u, step.Increments[0])
		return n+1 == mesh.Steps(), nil
	}})
}

// innerLoad returns what gives the right-hand side at the point σ of step n. Dirichlet values are
// values of u, so they are interpolated between the nodes as u is, here and in the system's f(u).
// Taken at the point itself, they would leave a layer of size κ² along the boundary.
func innerLoad(u *model.Unknown, system *stages.System, mesh timemesh.Mesh, sigma float64) func(dst []float64, n int) error {
	forces, boundary := u.Space.SplitLoad(u.Source)
	return func(dst []float64, n int) error {
		if u.Reaction != nil {
			system.Reaction.LiftAt = func(lift *space.Data, dst []float64, _ formula.Time) error { return lift.Chord(dst, mesh, n, sigma) }
		}
		if err := boundary.Chord(dst, mesh, n, sigma); err != nil {
			return err
		}
		return forces.AddTo(dst, 1, []formula.Time{formula.TimeIn(mesh, n, sigma)})
	}
}

// solver returns what finds V. The system is nil unless that takes Newton's method or an unsymmetric solve.
func solver(eq model.Equation, step *stages.Step, local func(n int) (float64, error), steps int) (*stages.System, func(n int) error, error) {
	if s := eq[0].Space; eq.Linear() && !s.Unsymmetric {
		shifted, err := s.Shift(steps, local)
		return nil, func(n int) error {
			solve := func(b []float64) error { return shifted.Solve(n, step.Matrices[0][0], b) }
			if err := s.SolveStep(step.Increments[0], step.Right[0], step.Start[0], step.Matrices[0], solve); err != nil {
				return fmt.Errorf("%w; check the weight ω_{n,n}", err)
			}
			return nil
		}, err
	}
	system, err := stages.New(eq, 1)
	if err != nil {
		return nil, nil, err
	}
	system.Persistent = true
	return system, func(int) error {
		clear(step.Increments[0])
		return system.Solve(*step)
	}, nil
}

// firstDefect sets dst to F(0, U_0) − K U_0, of which the starting corrections are multiples.
func firstDefect(dst []float64, u *model.Unknown, f *space.Data, system *stages.System, start formula.Time) error {
	if err := f.At(dst, start); err != nil {
		return err
	}
	if u.Space.SubtractProduct(dst, u.Space.K, u.Initial); u.Reaction == nil {
		return nil
	}
	if err := system.Reaction.Set(start, [][]float64{u.Initial}); err != nil {
		return err
	}
	return system.Reaction.AddLoad(dst, 0)
}

// derivative returns weights in the types of the numerics.
func derivative(weights artifact.Weights) history.Weights {
	m := weights.Modes
	if m == nil {
		return history.Weights{Rows: weights.Rows}
	}
	return history.Weights{Modes: &history.Modes{
		Local: m.Local, Rate: m.Rate, Weight: m.Weight, A: (*history.Rational)(m.A), B: (*history.Rational)(m.B),
	}}
}

// localWeights gives c_n/σ ahead of its step.
func localWeights(weights artifact.Weights, mesh timemesh.Mesh) func(n int) (float64, error) {
	if weights.Modes != nil {
		return func(n int) (float64, error) { return weights.Modes.Local[n] / weights.Point, nil }
	}
	row := make([]float64, mesh.Steps())
	return func(n int) (float64, error) {
		err := weights.Rows(n, row[:n+1])
		return row[n] / mesh.Step(n) / weights.Point, err
	}
}
