// Package control has the plugins that lead a loop to a tolerance.
package control

import (
	"math"

	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Goal states the tolerance.
var Goal = sdk.Plugin{
	Name: "control.goal", Version: "2",
	Help:    "States the accuracy that is wanted: each unknown's error is at most tol + rtol × its largest norm.",
	Outputs: sdk.Ports(goal.Type, artifact.TypeGrid),
	Options: append(goal.Options(),
		sdk.Option{Name: "space_error", Type: sdk.String, Default: "adapt", Choices: []string{"adapt", "estimate", "ignore"},
			Help: "whether to refine the elements, to keep them and count their error, or to count only the error in time"},
	),
	Run: func(job *sdk.Job) error {
		g := goal.Stated(job.Options)
		g.Share = goal.FirstShare
		mode := job.Options.String("space_error")
		grid := artifact.Grid{Estimate: mode != "ignore", Adapt: mode == "adapt"}
		if grid.Adapt {
			// With a degree for each digit but the first, the first few cells mostly do for a smooth solution.
			grid.Degree = int(max(2, math.Round(-math.Log10(max(g.Absolute, g.Relative)))-1))
		}
		if err := grid.Write(job.Output("grid")); err != nil {
			return err
		}
		return g.Write(job.Output(goal.Type))
	},
}
