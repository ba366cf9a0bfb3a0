// Package weights has the plugins that discretise the Caputo derivative on a mesh.
package weights

import (
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// scheme is the mathematics of a weights plugin.
type scheme struct {
	name, version, help string
	options             []sdk.Option
	// modes and rows give the same weights, in linear and in quadratic size.
	modes func(beta float64, mesh timemesh.Mesh, tolerance float64) *artifact.Modes
	rows  func(beta float64, mesh timemesh.Mesh) artifact.Rows
	// start, if set, gives the starting corrections.
	start func(options sdk.Values) []float64
}

func (s scheme) plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: s.name, Version: s.version, Help: s.help,
		Inputs:  sdk.Ports(artifact.TypeMesh),
		Outputs: sdk.Ports(artifact.TypeWeights),
		Options: append(s.options, setting.History, setting.Tolerance),
		Problem: []sdk.Option{sdk.Beta},
		Metrics: []sdk.Metric{{Name: "modes", Help: "number of modes of the fast history; 0 if it is dense"}},
		Run:     s.run,
	}
}

func (s scheme) run(job *sdk.Job) error {
	mesh, err := artifact.ReadMesh(job.Input("mesh"))
	if err != nil {
		return err
	}
	beta, weights := job.Problem.Float("beta"), artifact.Weights{Steps: mesh.Steps(), Mesh: mesh.Digest()}
	if s.start != nil {
		weights.Start = s.start(job.Options)
	}
	switch tolerance := setting.HistoryTolerance(job.Options); {
	case tolerance > 0:
		weights.Modes = s.modes(beta, timemesh.Mesh(mesh), tolerance)
		job.Report("modes", float64(len(weights.Modes.Rate)))
	case mesh.Steps() > artifact.MaxRowSteps:
		return job.Options.Errorf("history", `the dense history is limited to %d steps and the mesh has %d; use "fast"`, artifact.MaxRowSteps, mesh.Steps())
	default:
		weights.Rows = s.rows(beta, timemesh.Mesh(mesh))
		job.Report("modes", 0)
	}
	return weights.Write(job.Output("weights"))
}

// perStep returns f(κ_n) for each step.
func perStep(mesh timemesh.Mesh, f func(step float64) float64) []float64 {
	values := make([]float64, mesh.Steps())
	for n := range values {
		values[n] = f(mesh.Step(n))
	}
	return values
}
