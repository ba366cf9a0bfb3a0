package plugins

import (
	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/plugins/control"
	"example.com/subdiff/plugins/estimator"
	"example.com/subdiff/plugins/marker"
	"example.com/subdiff/plugins/mesh"
	"example.com/subdiff/plugins/operator"
	"example.com/subdiff/plugins/probe"
	"example.com/subdiff/plugins/reducer"
	"example.com/subdiff/plugins/refiner"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/stepper"
	"example.com/subdiff/plugins/weights"
)

// Builtins returns the plugins that the binary serves, in the order of a study's stages.
func Builtins() []sdk.Plugin {
	all := []sdk.Plugin{
		control.Goal,
		mesh.Graded,
		mesh.Points,
		mesh.Uniform,
		weights.L1,
		weights.CQ,
		operator.Scalar,
		operator.FEM1D,
		operator.FEM2D,
		operator.Matrix,
		reducer.Factors,
		reducer.Basis,
		stepper.Implicit,
		stepper.Collocation,
		stepper.Adaptive,
		estimator.L2,
		estimator.Linf,
		estimator.Sharp,
		estimator.Time,
		estimator.Space,
		estimator.Exact,
		estimator.Difference,
		probe.Point,
		probe.Integral,
		marker.Maximum,
		marker.Bulk,
		marker.Source,
		marker.Cells,
		refiner.Bisect,
		refiner.Equidistribute,
		refiner.Cells,
		control.Total,
	}
	for i, p := range all {
		all[i].Run = func(job *sdk.Job) error {
			cores.Allow(job.Threads())
			return p.Run(job)
		}
	}
	return all
}
