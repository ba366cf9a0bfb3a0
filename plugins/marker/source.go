package marker

import (
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/remesh"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Source asks for about the cheapest mesh on which the bound meets a tolerance.
// It marks the steps that must become shorter.
var Source = sdk.Plugin{
	Name: "marker.source", Version: "2",
	Help:    "Marks the steps that cause the error, and says how fine the mesh must be to meet a tolerance. It needs estimator.sharp.",
	Inputs:  sdk.Ports(artifact.TypeEstimate),
	Outputs: sdk.Ports(artifact.TypeMarks),
	Options: []sdk.Option{{Name: "tolerance", Type: sdk.Float, Required: true, Range: "(0, inf)", Help: "the bound to reach over all t"}},
	Problem: []sdk.Option{sdk.Beta},
	Metrics: []sdk.Metric{marked},
	Run:     runSource,
}

const (
	// reserve is the factor of extra steps that makes up for errors in the prediction.
	reserve = 1.09
	// hopelessSteps ends the pursuit of a tolerance that is known to be out of reach.
	hopelessSteps = 20_000
)

func runSource(job *sdk.Job) error {
	estimate, err := artifact.ReadEstimate(job.Input("estimate"))
	if err != nil {
		return err
	}
	sources := estimate.Sources
	if sources == nil {
		return fmt.Errorf("the estimate does not say where its error is made; wire one from estimator.sharp, or use marker.bulk")
	}
	model := remesh.NewModel(remesh.Sources{
		Mesh: timemesh.Mesh(sources.Mesh), Level: sources.Level, Peak: sources.Peak,
		After: sources.After, Before: sources.Before, Lambda: sources.Lambda, Order: sources.Order,
	}, job.Problem.Float("beta"))
	tolerance, now := job.Options.Float("tolerance"), slices.Max(sources.Peak)

	// goal and now leave out the floor.
	goal, obstacle := (tolerance-sources.Floor)/math.Pow(reserve, sources.Order), ""
	if least := sources.Floor / 2; goal < least {
		goal, obstacle = least, fmt.Sprintf("rounding errors alone come to about %.1e", sources.Floor)
	}
	if least := model.Reach(); goal < least {
		goal, obstacle = least, fmt.Sprintf("a step beside a singularity would have to be shorter than %g", artifact.MinStep)
	}
	if obstacle != "" && (now <= 1.5*goal || estimate.Mesh.Steps() >= hopelessSteps) {
		job.Stallf("the tolerance %g is out of reach, because %s; the best bound reached is %.2e", tolerance, obstacle, sources.Bound)
	}

	// While most switches of f lie inside steps, the residual says nothing of a mesh that has them as nodes.
	stretches, steps := timemesh.Mesh(sources.Mesh), slices.Repeat([]float64{1}, sources.Mesh.Steps())
	if sources.Mesh.Steps() <= 2*estimate.Mesh.Steps() {
		stretches, steps = model.Density(nextTarget(now, goal, sources.Order))
	}
	density := &artifact.Density{Mesh: artifact.Mesh(stretches), Steps: steps}
	marks := artifact.Marks{Marked: tooLong(estimate.Mesh, density), Density: density}
	if obstacle == "" && now <= goal && marks.Count() == 0 {
		job.Stallf("the bound %.2e meets the marker's tolerance, %g, but the loop's condition does not hold; give both the same tolerance", sources.Bound, tolerance)
	}
	return write(job, marks)
}

// nextTarget divides the way to the goal into equal passes, each of which
// multiplies the steps by a few. The last one then starts from a mesh that is
// good enough to predict from.
func nextTarget(now, goal, order float64) float64 {
	if now <= goal {
		return max(goal, math.SmallestNonzeroFloat64)
	}
	gain := min(max(math.Pow(6, order), 16), 1000)
	passes := math.Ceil((math.Log(now) - math.Log(goal)) / math.Log(gain))
	return math.Pow(now, 1-1/passes) * math.Pow(goal, 1/passes)
}

// tooLong marks the steps of a mesh that are worth halving: those in which the
// density wants √2 steps or more, or else nearly the most. Every node of the mesh
// is one of the density's.
func tooLong(mesh artifact.Mesh, d *artifact.Density) []bool {
	wanted, i := make([]float64, mesh.Steps()), 0
	for n := range wanted {
		for covered := 0.0; i < len(d.Steps) && covered+d.Mesh.Step(i)/2 < mesh.Step(n); i++ {
			wanted[n], covered = wanted[n]+d.Steps[i], covered+d.Mesh.Step(i)
		}
	}
	marked, threshold := make([]bool, len(wanted)), min(math.Sqrt2, (1+slices.Max(wanted))/2)
	for n, steps := range wanted {
		marked[n] = steps > max(1, threshold)
	}
	return marked
}
