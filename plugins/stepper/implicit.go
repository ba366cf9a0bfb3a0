package stepper

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/space"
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
	Problem: []sdk.Option{sdk.Initial, sdk.Source, sdk.Boundary, sdk.Loads},
	Metrics: metrics,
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
	if weights.Steps != p.mesh.Steps() || weights.Mesh != "" && weights.Mesh != p.mesh.Digest() {
		return fmt.Errorf("the weights were made for another mesh; wire the stepper and its weights to the same one")
	}
	s := p.space
	// The starting corrections are multiples of the defect F(0) − K U_0.
	defect := s.Vector()
	if len(weights.Start) > 0 {
		if err := p.f.At(defect, space.TimeIn(p.mesh, 0, 0)); err != nil {
			return err
		}
		s.SubtractProduct(defect, s.K, p.initial)
	}
	system, err := s.Shift(p.mesh.Steps(), localWeights(weights, p.mesh))
	if err != nil {
		return err
	}
	scheme := history.NewScheme(weights, p.mesh, s.Dofs())
	return march(job, p, method{points: []float64{1}, memory: scheme, step: func(n int, u, past, increment []float64) error {
		if err := p.f.At(increment, space.TimeIn(p.mesh, n, 1)); err != nil {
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

// localWeights gives c_n ahead of its step.
func localWeights(weights artifact.Weights, mesh artifact.Mesh) func(n int) (float64, error) {
	if weights.Modes != nil {
		return func(n int) (float64, error) { return weights.Modes.Local[n], nil }
	}
	row := make([]float64, mesh.Steps())
	return func(n int) (float64, error) {
		err := weights.Rows(n, row[:n+1])
		return row[n] / mesh.Step(n), err
	}
}
