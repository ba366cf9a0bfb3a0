package marker

import (
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Maximum marks step n where E_{n+1} ≥ θ max(E_1, …, E_N), for the estimate E
// at the nodes. It marks nothing if that maximum is 0.
var Maximum = sdk.Plugin{
	Name: "marker.maximum", Version: "1",
	Help:    "Marks the steps at whose end the estimate is at least theta times its maximum.",
	Inputs:  sdk.Ports(artifact.TypeEstimate),
	Outputs: sdk.Ports(artifact.TypeMarks),
	Options: []sdk.Option{{Name: "theta", Type: sdk.Float, Default: 0.75, Range: "(0, 1]", Help: "the fraction θ of the maximum; a smaller one marks more steps"}},
	Metrics: []sdk.Metric{marked},
	Run: func(job *sdk.Job) error {
		estimate, err := artifact.ReadEstimate(job.Input("estimate"))
		if err != nil {
			return err
		}
		ends := estimate.Value[1:]
		threshold := job.Options.Float("theta") * slices.Max(ends)
		marks := artifact.Marks{Marked: make([]bool, len(ends))}
		for n, value := range ends {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				return fmt.Errorf("the estimate is %g at t = %g", value, estimate.Mesh.Time(n+1))
			}
			marks.Marked[n] = value > 0 && value >= threshold
		}
		return write(job, marks)
	},
}
