// Package reducer has the plugins that reduce a large linear problem to a few unknowns.
package reducer

import (
	"encoding/json"
	"math"

	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/reduced"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Factors keeps of the problem only what a basis depends on, so that the cache finds that basis again.
// It takes the tolerance as options, since a loop's goal changes with every solution.
var Factors = sdk.Plugin{
	Name: "reducer.factors", Version: "1",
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
	d, ok := factorsOf(u, goal.Stated(job.Options), job.Problem.Float(sdk.FinalTime.Name))
	if count := len(d.Loads) + len(d.Members); !ok || count > mostFactors || operator.Dofs/max(1, count) < least {
		return reduced.WriteNone(out, reduced.TypeFactors)
	}
	return reduced.WriteFactors(out, d)
}

// factorsOf reports whether the data are sums of products whose factors in time are bounded.
func factorsOf(u *model.Unknown, g goal.Goal, end float64) (d krylov.Data, ok bool) {
	times, loads, ok := u.Space.Load(u.Source).Products()
	parts, allowed := float64(len(loads)+1), reduced.Share*g.Absolute
	// The size that Relative refers to is that of a steady state, which the solution may stay well below.
	d = krylov.Data{Loads: loads, Initial: u.Initial, Relative: g.Relative / (100 * parts)}
	for _, factor := range times {
		largest := factor.Largest(end)
		// Sizes are rounded up to 4, 64 and so on, so that most changes of a factor leave the basis as it is.
		rounded := 4 * math.Pow(16, max(0, math.Ceil(math.Log2(largest/4)/4)))
		d.Absolute, ok = append(d.Absolute, 0.9*allowed/(float64(len(loads))*rounded)), ok && largest < math.Inf(1)
	}
	d.Absolute = append(d.Absolute, 0.1*allowed)
	// With the projections of the boundary values in the space, the small operator has the right norm and the right loads.
	if lift := u.Space.Lift(u.Source); lift != nil {
		_, lifts, _ := lift.Products()
		for _, v := range lifts {
			d.Members = append(d.Members, v[:len(u.Initial)])
		}
	}
	return d, ok
}
