// Package probe has the plugins that reduce a solution to a scalar function of time.
package probe

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	inputs  = sdk.Ports(artifact.TypeSolution, artifact.TypeOperator)
	outputs = sdk.Ports(artifact.TypeSignal)
	metrics = []sdk.Metric{
		{Name: "final", Help: "the value at T"},
		{Name: "max", Help: "the largest value over all t"},
		{Name: "min", Help: "the smallest value over all t"},
		{Name: "argmax", Help: "the first time at which the value is largest"},
		{Name: "integral", Help: "the integral over (0, T)"},
	}
)

// A functional is u ↦ Σ weights_i u_i, over the unknowns and the boundary nodes.
type functional struct {
	label   string
	weights []float64
}

// follow returns the job of applying a functional to a solution, one step at a time.
func follow(choose func(sdk.Values, artifact.Operator) (functional, error)) func(*sdk.Job) error {
	return func(job *sdk.Job) error {
		f, err := field.Open(job.Input("solution"), job.Input("operator"))
		if err != nil {
			return err
		}
		l, err := choose(job.Options, f.Operator)
		if err != nil {
			return err
		}
		s := artifact.Signal{Mesh: f.Solution.Mesh, Points: f.Solution.Points, Label: l.label, Value: []float64{0}}
		u, thetas := f.Vector(), append([]float64{0}, s.Points...)
		for n := range s.Mesh.Steps() {
			for _, theta := range thetas {
				if err := f.InStep(u, n, theta); err != nil {
					return err
				}
				if value := floats.Dot(l.weights, u); theta == 1 {
					s.Value = append(s.Value, value)
				} else {
					s.Inner = append(s.Inner, value)
				}
			}
			if err := job.Progress(n+1, s.Mesh.Steps()); err != nil {
				return err
			}
		}
		s.Value[0] = s.Inner[0]
		m := measure(s)
		job.Report("final", s.Value[s.Mesh.Steps()])
		job.Report("max", m.max)
		job.Report("min", m.min)
		job.Report("argmax", m.argmax)
		job.Report("integral", m.integral)
		return s.Write(job.Output("signal"))
	}
}
