package estimator

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// errorMetrics declares what [measure] reports, with the help of the two that are taken over all t.
func errorMetrics(sup, l2 string) []sdk.Metric {
	return []sdk.Metric{
		{Name: "final", Help: "the error at the end", Role: sdk.RoleError, Norm: "final"},
		{Name: "max", Help: "the largest error at a node", Role: sdk.RoleError, Norm: "max"},
		{Name: "sup", Help: sup, Role: sdk.RoleError, Norm: "sup"},
		{Name: "l2", Help: l2, Role: sdk.RoleError, Norm: "l2"},
		{Name: "l2_nodal", Help: "(Σ κ_{n−1} ‖e(t_n)‖²)^{1/2}, the paper's E¹", Role: sdk.RoleError, Norm: "l2_nodal"},
	}
}

// A track is the error of one unknown, as it is measured step by step.
type track struct {
	artifact.Estimate
	// visit takes a step into account. After a checkpoint it has nothing but the track to go on.
	visit func(n int) error
	// done counts the steps so far. Over them, sup and l2 are the error's norms, and size is the solution's largest norm.
	done          int
	sup, l2, size float64
}

func newTrack(mesh artifact.Mesh) *track {
	return &track{Estimate: artifact.Estimate{Mesh: mesh, Value: make([]float64, mesh.Steps()+1)}}
}

// measure completes the tracks, writes them as the estimate of the named
// unknowns, or as a plain one, and reports the largest of each norm.
func measure(job *sdk.Job, names []string, tracks []*track) error {
	if err := follow(job, tracks); err != nil {
		return err
	}
	largest := map[string]float64{}
	for i, w := range artifact.Split(job.Output("estimate"), names) {
		tr, nodal := tracks[i], 0.0
		for n, value := range tr.Value {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				return fmt.Errorf("the result overflows at t = %g; rescale the problem", tr.Mesh.Time(n))
			}
			if n > 0 {
				nodal = math.Hypot(nodal, math.Sqrt(tr.Mesh.Step(n-1))*value)
			}
		}
		for metric, value := range map[string]float64{"final": tr.Value[tr.done], "max": floats.Max(tr.Value), "sup": tr.sup, "l2": tr.l2, "l2_nodal": nodal} {
			largest[metric] = max(largest[metric], value)
			job.Report(metric, largest[metric])
		}
		if tr.Summary != nil {
			tr.Summary.Largest, tr.Summary.Norm = tr.sup, tr.size
		}
		if err := tr.Write(w); err != nil {
			return err
		}
	}
	return nil
}

// follow visits the steps of one track after another, from the last checkpoint if there is one.
func follow(job *sdk.Job, tracks []*track) error {
	saved, err := job.Restore()
	if err != nil {
		return err
	}
	done, total := 0, 0
	for i, tr := range tracks {
		if sums := saved[fmt.Sprint("sums.", i)]; sums != nil {
			tr.done, tr.sup, tr.l2, tr.size = int(sums[0]), sums[1], sums[2], sums[3]
			copy(tr.Value, saved[fmt.Sprint("values.", i)])
		}
		done, total = done+tr.done, total+tr.Mesh.Steps()
	}
	state := func() sdk.State {
		s := sdk.State{}
		for i, tr := range tracks {
			s[fmt.Sprint("sums.", i)], s[fmt.Sprint("values.", i)] = []float64{float64(tr.done), tr.sup, tr.l2, tr.size}, tr.Value[:tr.done+1]
		}
		return s
	}
	for _, tr := range tracks {
		for tr.done < tr.Mesh.Steps() {
			if err := tr.visit(tr.done); err != nil {
				return err
			}
			tr.done, done = tr.done+1, done+1
			if err := job.Checkpoint(state); err != nil {
				return err
			}
			if err := job.Progress(done, total); err != nil {
				return err
			}
		}
	}
	return nil
}
