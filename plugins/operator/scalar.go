// Package operator has the plugins that supply A.
package operator

import (
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Scalar makes the problem the ordinary equation D^β u + λu = f.
var Scalar = sdk.Plugin{
	Name: "operator.scalar", Version: "1",
	Help:    "A = lambda, for the ordinary equation D^β u + λu = f.",
	Outputs: outputWithout("x y"),
	Options: []sdk.Option{{Name: "lambda", Type: sdk.Float, Default: 1, Range: "[0, inf)", Help: "the decay rate λ"}},
	Problem: []sdk.Option{sdk.Boundary, sdk.Loads},
	Check: func(s sdk.Settings) error {
		if hasEntries(s.Problem, sdk.Boundary.Name) {
			return s.Problem.Errorf(sdk.Boundary.Name, "operator.scalar has no boundary; remove the conditions, or choose operator.fem1d or operator.fem2d")
		}
		return refuseLoads(s.Problem)
	},
	Run: func(job *sdk.Job) error {
		lambda := job.Options.Float("lambda")
		return artifact.Operator{
			Mass:       oneByOne(1),
			Stiffness:  oneByOne(lambda),
			LambdaMin:  lambda,
			Quadrature: artifact.Sampling{Matrix: oneByOne(1)},
		}.Write(job.Output("operator"))
	},
}

// outputWithout returns the port of an operator that lacks some variables.
func outputWithout(variables string) []sdk.Port {
	return []sdk.Port{{Name: "operator", Type: artifact.TypeOperator, Lacks: variables}}
}

func oneByOne(value float64) artifact.Matrix {
	return artifact.Matrix{Columns: 1, Start: []int64{0, 1}, Index: []int64{0}, Value: []float64{value}}
}
