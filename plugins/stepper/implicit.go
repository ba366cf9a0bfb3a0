package stepper

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Implicit asks that the equation hold at each node, with whatever discrete
// derivative c_n δU_n + H_n the weights define:
//
//	(c_n M + K) δU_n = F(t_{n+1}) − K U_n − M H_n.
var Implicit = sdk.Plugin{
	Name: "stepper.implicit", Version: "1",
	Help:    "Solves the equation at each node, with the derivative that the weights define.",
	Inputs:  sdk.Ports(artifact.TypeMesh, artifact.TypeWeights, artifact.TypeOperator),
	Outputs: sdk.Ports(artifact.TypeSolution),
	Problem: equation.DataKeys,
	Metrics: metrics,
	Check:   func(s sdk.Settings) error { return limitSize(s, 1) },
	Run:     runImplicit,
}

func runImplicit(job *sdk.Job) error {
	p, err := readProblem(job)
	if err != nil {
		return err
	}
	weights, err := artifact.ReadWeights(job.Input("weights"))
	if err != nil {
		return err
	}
	if weights.Steps != p.mesh.Steps() || weights.Mesh != "" && weights.Mesh != artifact.Mesh(p.mesh).Digest() {
		return fmt.Errorf("the weights were made for another mesh; wire the stepper and its weights to the same one")
	}
	s := p.Space
	// The starting corrections are multiples of the defect F(0) − K U_0.
	defect := s.Vector()
	if len(weights.Start) > 0 {
		if err := p.f.At(defect, formula.TimeIn(p.mesh, 0, 0)); err != nil {
			return err
		}
		s.SubtractProduct(defect, s.K, p.Initial)
	}
	system, err := s.Shift(p.mesh.Steps(), localWeights(weights, p.mesh))
	if err != nil {
		return err
	}
	scheme := history.NewScheme(derivative(weights), p.mesh, s.Dofs())
	return march(job, p, method{points: []float64{1}, memory: scheme, step: func(n int, u, past, increment []float64) error {
		if err := p.f.At(increment, formula.TimeIn(p.mesh, n, 1)); err != nil {
			return err
		}
		s.SubtractProduct(increment, s.K, u)
		s.SubtractProduct(increment, s.M, past)
		if n < len(weights.Start) {
			floats.AddScaled(increment, weights.Start[n], defect)
		}
		if err := system.Solve(n, scheme.Local(n), increment); err != nil {
			return fmt.Errorf("the step to t = %g: %w; check the weight ω_{n,n}", p.mesh.Time(n+1), err)
		}
		return nil
	}})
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
