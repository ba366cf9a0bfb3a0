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

// Implicit asks that the equation hold at each node, with whatever discrete
// derivative c_n δU_n + H_n the weights define:
//
//	(c_n M + K) δU_n = F(t_{n+1}, U_{n+1}) − K U_n − M H_n.
var Implicit = sdk.Plugin{
	Name: "stepper.implicit", Version: "2",
	Help:    "Solves the equation at each node, with the derivative that the weights define.",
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
	weights, err := artifact.ReadWeights(job.Input("weights"))
	if err != nil {
		return err
	}
	if weights.Steps != mesh.Steps() || weights.Mesh != "" && weights.Mesh != artifact.Mesh(mesh).Digest() {
		return fmt.Errorf("the weights were made for another mesh; wire the stepper and its weights to the same one")
	}
	s := eq[0].Space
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
	scheme := history.NewScheme(derivative(weights), mesh, s.Dofs())
	state := history.Parts{scheme.Memory, history.Arrays{"u": &step.Start[0]}}
	return march(job, method{eq: eq, mesh: &mesh, points: []float64{1}, step: step, state: state, take: func(n int) (bool, error) {
		if err := scheme.Recall(n, past); err != nil {
			return false, err
		}
		right, u := step.Right[0], step.Start[0]
		step.Times[0], step.Matrices[0][0] = formula.TimeIn(mesh, n, 1), scheme.Local(n)
		if err := f.At(right, step.Times[0]); err != nil {
			return false, err
		}
		s.SubtractProduct(right, s.M, past)
		if n < len(weights.Start) {
			floats.AddScaled(right, weights.Start[n], defect)
		}
		if err := judge(system, step, mesh, n, solve(n)); err != nil {
			return false, err
		}
		scheme.Record(n, step.Increments[0])
		floats.Add(u, step.Increments[0])
		return n+1 == mesh.Steps(), nil
	}})
}

// solver returns what finds a step's increment. The system is nil unless that takes Newton's method or an unsymmetric solve.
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

// localWeights gives c_n ahead of its step.
func localWeights(weights artifact.Weights, mesh timemesh.Mesh) func(n int) (float64, error) {
	if weights.Modes != nil {
		return func(n int) (float64, error) { return weights.Modes.Local[n], nil }
	}
	row := make([]float64, mesh.Steps())
	return func(n int) (float64, error) {
		err := weights.Rows(n, row[:n+1])
		return row[n] / mesh.Step(n), err
	}
}
