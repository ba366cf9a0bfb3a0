package stepper

import (
	"errors"

	"example.com/subdiff/internal/numerics/collocate"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Collocation takes the steps of a given mesh with package collocate.
var Collocation = sdk.Plugin{
	Name: "stepper.collocation", Version: "3",
	Help:    "Collocation with continuous piecewise polynomials, of order degree + 1 − β on a fitting mesh. It needs no weights.",
	Inputs:  append(sdk.Ports(artifact.TypeMesh, artifact.TypeOperator), equation.KernelPort),
	Outputs: sdk.Ports(artifact.TypeSolution),
	Options: []sdk.Option{
		{Name: "degree", Type: sdk.Int, Default: 4, Range: "[1, 8]", Help: "polynomial degree in time; 1 is the L1 scheme"},
		setting.History, setting.FineTolerance,
	},
	Problem: equation.Keys,
	Metrics: metrics,
	Check: func(s sdk.Settings) error {
		return errors.Join(equation.Check(s.Problem), limitSize(s, s.Options.Int("degree")))
	},
	Run: runCollocation,
}

func runCollocation(job *sdk.Job) error {
	eq, mesh, err := readMesh(job)
	if err != nil {
		return err
	}
	s, err := collocate.New(eq, mesh, job.Options.Int("degree"), setting.HistoryTolerance(job.Options))
	if err != nil {
		return err
	}
	return march(job, method{eq: eq, mesh: s.Mesh, points: s.Points, step: &s.Step, state: s.State(), take: func(n int) (bool, error) {
		if err := judge(s.System, &s.Step, mesh, n, s.Solve(n)); err != nil {
			return false, err
		}
		s.Accept(n)
		return n+1 == mesh.Steps(), nil
	}})
}
