// Package reducer has the plugins that reduce a large linear problem to a few unknowns.
package reducer

import (
	"encoding/json"

	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/reduced"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Factors keeps of the problem only what a basis depends on, so that the cache finds that basis again.
// It takes the tolerance as options, since a loop's goal changes with every solution.
var Factors = sdk.Plugin{
	Name: "reducer.factors", Version: "2",
	Help:    "The factors in space of a linear problem's data, for reducer.basis. It gives none where a reduction does not apply or pay.",
	Inputs:  sdk.Ports(artifact.TypeOperator),
	Outputs: sdk.Ports(reduced.TypeFactors),
	Options: append(goal.Options(),
		sdk.Option{Name: "min_dofs", Type: sdk.Int, Default: 1000, Range: "[1, inf)", Help: "the fewest unknowns that are reduced, for each factor in space"}),
	Problem: []sdk.Option{sdk.FinalTime, sdk.Initial, sdk.Rate, sdk.Reaction, sdk.Boundary, sdk.Loads, sdk.Stop, sdk.Unknowns.Only("u0", "v0", "f", "boundary", "transport")},
	Run:     runFactors,
}

// mostFactors keeps the basis to some hundreds of vectors.
const mostFactors = 10

func runFactors(job *sdk.Job) error {
	var operator struct {
		Dofs        int  `json:"dofs"`
		Unsymmetric bool `json:"unsymmetric"`
	}
	out, least := job.Output("factors"), job.Options.Int("min_dofs")
	if json.Unmarshal(job.Input(artifact.TypeOperator).Header, &operator) != nil || operator.Dofs < least || operator.Unsymmetric || !equation.MayReduce(job.Problem) {
		return reduced.WriteNone(out, reduced.TypeFactors)
	}
	u, err := equation.ReadData(job)
	if err != nil {
		return err
	}
	d, ok := reduced.FactorsOf(u, goal.Stated(job.Options), job.Problem.Float(sdk.FinalTime.Name))
	if count := len(d.Loads) + len(d.Members); !ok || count > mostFactors || operator.Dofs/max(1, count) < least {
		return reduced.WriteNone(out, reduced.TypeFactors)
	}
	return reduced.WriteFactors(out, d)
}
