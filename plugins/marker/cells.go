package marker

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Cells chooses the refinement in space that is predicted to meet the goal with the fewest cells.
var Cells = sdk.Plugin{
	Name: "marker.cells", Version: "1",
	Help:    "Says how often to bisect each cell in space, so that the error meets the goal and is spread evenly over the new cells.",
	Inputs:  sdk.Ports(artifact.TypeIndicators, goal.Type, artifact.TypeOperator),
	Outputs: sdk.Ports(artifact.TypeLevels),
	Options: []sdk.Option{{Name: "halvings", Type: sdk.Int, Default: 3, Range: "[1, 8]", Help: "the most times that a cell's width is halved in one iteration"}},
	Metrics: []sdk.Metric{{Name: marked.Name, Help: "number of cells to refine"}},
	Run: func(job *sdk.Job) error {
		in, err := artifact.ReadIndicators(job.Input("indicators"))
		if err != nil {
			return err
		}
		g, err := goal.Read(job.Input(goal.Type), 0)
		if err != nil {
			return err
		}
		var levels artifact.Levels
		if g.SpaceTarget > 0 && floats.Norm(in.Value, 2) > g.SpaceTarget {
			grid, err := artifact.GridOf(job.Input("operator"))
			if err != nil {
				return err
			}
			if len(in.Value) != grid.Cells() {
				return fmt.Errorf("the indicators are for %d cells, but the operator has %d; wire the operator on which they were made", len(in.Value), grid.Cells())
			}
			d := float64(grid.Dimension())
			levels.Value = equidistribute(in.Value, g.SpaceTarget, in.Order/d, d*job.Options.Float("halvings"))
		}
		job.Report(marked.Name, float64(floats.Count(func(level float64) bool { return level > 0 }, levels.Value)))
		return levels.Write(job.Output("levels"))
	},
}

// equidistribute returns the levels, none above most, that bring the norm of η down to the
// target with the fewest cells, if k bisections divide a cell's η by 2^(qk). The next bisection
// then gains a multiple of η² 2^(−(2q+1)k) for each cell that it adds, and all that gain more
// than a threshold are made.
func equidistribute(eta []float64, target, q, most float64) []float64 {
	// A target beyond reach would refine every cell, though most of their error may come from the few worst.
	// Nor is the prediction trusted over more than four digits.
	target = max(target, floats.Norm(eta, 2)*max(min(2*math.Exp2(-q*most), math.Exp2(-q*most/2)), 1e-4))
	levels, gain, largest := make([]float64, len(eta)), make([]float64, len(eta)), slices.Max(eta)
	for e := range eta {
		gain[e] = 2 * math.Log2(eta[e]/largest) / (2*q + 1)
	}
	meets := func(top float64) bool {
		sum := 0.0
		for e := range eta {
			levels[e] = min(max(top+gain[e], 0), most)
			left := eta[e] / target * math.Exp2(-q*math.Ceil(levels[e]))
			sum += left * left
		}
		return sum <= 1
	}
	// The search is for the level of the worst cell, before the limit.
	low, high := 0.0, most+64
	for high-low > 1e-6 {
		if middle := (low + high) / 2; meets(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	meets(high)
	return levels
}
