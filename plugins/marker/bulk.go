package marker

import (
	"cmp"
	"slices"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Bulk is Dörfler's rule: it marks the fewest steps whose local errors η_n give
// Σ_marked η_n² ≥ θ Σ η_n². Where the estimate has no local errors, η_n is its
// value at the end of step n.
var Bulk = sdk.Plugin{
	Name: "marker.bulk", Version: "1",
	Help:    "Marks the fewest steps that make up the share theta of the sum of squared local errors.",
	Inputs:  sdk.Ports(artifact.TypeEstimate),
	Outputs: sdk.Ports(artifact.TypeMarks),
	Options: []sdk.Option{{Name: "theta", Type: sdk.Float, Default: 0.5, Range: "(0, 1]", Help: "the share θ; a larger one marks more steps"}},
	Metrics: []sdk.Metric{marked},
	Run: func(job *sdk.Job) error {
		estimate, err := artifact.ReadEstimate(job.Input("estimate"))
		if err != nil {
			return err
		}
		local := estimate.Local
		if local == nil {
			local = estimate.Value[1:]
		}
		return write(job, artifact.Marks{Marked: bulk(local, job.Options.Float("theta"))})
	},
}

func bulk(local []float64, theta float64) []bool {
	order, marked := make([]int, len(local)), make([]bool, len(local))
	unit, total := slices.Max(local), 0.0
	square := func(n int) float64 { return local[n] / unit * (local[n] / unit) }
	for n := range local {
		order[n], total = n, total+square(n)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(local[a], local[b]) })
	// The smallest stay unmarked, as long as they make up at most the share 1 − θ.
	spared := 0.0
	for _, n := range order {
		spared += square(n)
		marked[n] = local[n] > 0 && (spared > (1-theta)*total || theta == 1)
	}
	return marked
}
