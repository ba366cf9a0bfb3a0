// Package probe has the plugins that reduce a solution to a scalar function of time.
package probe

import (
	"strings"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	inputs  = sdk.Ports(artifact.TypeSolution, artifact.TypeOperator)
	outputs = sdk.Ports(artifact.TypeSignal)
	// A probe needs just the names. A table must declare a field, and this one changes the solution anyway.
	problem = []sdk.Option{sdk.Unknowns.Only("transport")}
	unknown = sdk.Option{Name: "unknown", Type: sdk.String, Help: "the unknown to follow, which a system needs"}
	metrics = []sdk.Metric{
		{Name: "final", Help: "the value at the end"},
		{Name: "max", Help: "the largest value over all t"},
		{Name: "min", Help: "the smallest value over all t"},
		{Name: "argmax", Help: "the first time at which the value is largest"},
		{Name: "integral", Help: "the integral over all t"},
	}
)

// choose returns the name of the probe's unknown, which is one of a system's names, or else u.
func choose(o sdk.Values, names []string) (string, error) {
	if !o.Has(unknown.Name) && names != nil {
		return "", o.Errorf(unknown.Name, "the problem is a system of %s; say which to follow, as with unknown = %q", strings.Join(names, ", "), names[0])
	}
	if !o.Has(unknown.Name) {
		return field.Plain, nil
	}
	name := o.String(unknown.Name)
	if err := field.CheckUnknown(names, name); err != nil {
		return "", o.Errorf(unknown.Name, "%w", err)
	}
	return name, nil
}

// checkUnknown leaves a problem that lists no unknowns to the run, since a stepper may have its own.
func checkUnknown(s sdk.Settings) (err error) {
	if names := setting.Names(s.Problem, sdk.Unknowns.Name); names != nil {
		_, err = choose(s.Options, names)
	}
	return err
}

// A functional is u ↦ Σ weights_i u_i, over the unknowns and the boundary nodes.
type functional struct {
	label   string
	weights []float64
}

// follow returns the job of applying a functional to a solution, one step at a time.
func follow(build func(o sdk.Values, op artifact.Operator, name string) (functional, error)) func(*sdk.Job) error {
	return func(job *sdk.Job) error {
		name, err := choose(job.Options, artifact.Unknowns(job.Input("solution")))
		if err != nil {
			return err
		}
		f, err := field.OpenPart(job.Input("solution"), job.Input("operator"), name)
		if err != nil {
			return err
		}
		l, err := build(job.Options, f.Operator, name)
		if err != nil {
			return err
		}
		s := artifact.Signal{Mesh: f.Solution.Mesh, Points: f.Solution.Points, Label: l.label, Value: []float64{0}}
		at, thetas := f.Weighted(l.weights), append([]float64{0}, s.Points...)
		for n := range s.Mesh.Steps() {
			for _, theta := range thetas {
				value, err := at(n, theta)
				if err != nil {
					return err
				}
				if theta == 1 {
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
