package plugins

import (
	"encoding/json"
	"flag"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/sdk/artifact"
)

var update = flag.Bool("update", false, "record the results of plugins that are new or have a new version")

const recordFile = "testdata/results.json"

// record is what a version of a plugin computes in the tour.
type record struct {
	Version string    `json:"version"`
	Results []float64 `json:"results"`
}

type stage struct {
	plugin  string
	options set
}

// tour visits every built-in plugin, and every option that selects other code.
var tour = []stage{
	{"mesh.points", set{"points": []float64{0, 0.1, 0.5, 1}}},
	{"mesh.uniform", nil},
	{"mesh.graded", set{"steps": 12, "grading": 2}},
	{"operator.scalar", set{"lambda": 3}},
	{"weights.cq", set{"history": "dense"}},
	{"weights.cq", nil},
	{"stepper.implicit", nil},
	{"operator.fem1d", set{"elements": 6, "degree": 3, "diffusion": "1 + x", "reaction": "x"}},
	{"weights.l1", set{"history": "dense"}},
	{"weights.l1", set{"corrected": true}},
	{"stepper.implicit", nil},
	{"estimator.exact", nil},
	{"estimator.l2", nil},
	{"estimator.linf", set{"history": "dense"}},
	{"estimator.linf", nil},
	{"marker.maximum", nil},
	{"refiner.bisect", nil},
	{"stepper.collocation", set{"degree": 3}},
	{"estimator.difference", nil},
	{"estimator.l2", set{"quadrature": "accurate"}},
	{"estimator.sharp", nil},
	{"probe.point", set{"at": []float64{0.3}}},
	{"probe.integral", set{"weight": "x"}},
	{"marker.bulk", nil},
	{"marker.source", set{"tolerance": 1e-4}},
	{"refiner.equidistribute", nil},
	{"control.goal", set{"tol": 1e-4}},
	{"stepper.adaptive", nil},
	{"estimator.time", nil},
	{"control.total", nil},
	{"operator.fem2d", set{"elements": []int{3, 2}, "degree": 1}},
	{"operator.fem2d", set{"elements": 2, "diffusion": "1 + x*y", "reaction": "y"}},
	{"operator.matrix", set{"stiffness": scipyFiles + "stiffness.mtx", "mass": scipyFiles + "mass.mtx.gz", "points": scipyFiles + "points.mtx"}},
	{"marker.cells", nil},
	{"refiner.cells", nil},
	{"estimator.space", set{"after": 0.1}},
	{"reducer.factors", set{"min_dofs": 1}},
	{"reducer.basis", nil},
	{"stepper.adaptive", nil},
	{"estimator.time", nil},
}

// digest reduces a stage's outcome to its metrics and a weighted sum of each array.
func digest(c *chain) (sums []float64) {
	for _, name := range slices.Sorted(maps.Keys(c.last.Metrics)) {
		sums = append(sums, c.last.Metrics[name])
	}
	for _, port := range slices.Sorted(maps.Keys(c.last.Outputs)) {
		r := c.last.Outputs[port]
		for _, name := range slices.Sorted(maps.Keys(r.Arrays)) {
			switch r.Arrays[name].Dtype {
			case "f8":
				sums = append(sums, weightedSum[float64](c.tb, r, name))
			case "i8":
				sums = append(sums, weightedSum[int64](c.tb, r, name))
			default:
				sums = append(sums, weightedSum[uint8](c.tb, r, name))
			}
		}
	}
	return sums
}

func weightedSum[E artifact.Element](tb testing.TB, r *artifact.Reader, name string) (sum float64) {
	values, err := artifact.Load[E](r, name)
	if err != nil {
		tb.Fatal(err)
	}
	for i, v := range values {
		sum += math.Abs(float64(v)) * (2 + math.Sin(float64(i)))
	}
	return sum
}

// A built-in plugin is known to the cache by its version, so a change in its
// results must come with a new one. The tolerance lets processors round differently.
func TestResultsChangeOnlyWithTheVersion(t *testing.T) {
	recorded := map[string]record{}
	if text, err := os.ReadFile(recordFile); err == nil {
		if err := json.Unmarshal(text, &recorded); err != nil {
			t.Fatal(err)
		}
	}
	results, c := map[string][]float64{}, newChain(t, kink(0.6, 0.28))
	for _, s := range tour {
		switch s.plugin {
		case "control.total":
			delete(c.artifacts, artifact.TypeGrid)
		case "estimator.space":
			c.run("control.goal", set{"tol": 1e-4}).run("operator.fem1d", set{"elements": 3}).run("stepper.adaptive", nil)
		case "reducer.factors":
			c.run("operator.fem1d", set{"elements": 3, "degree": 1, "diffusion": "1 + x"})
		case "marker.cells":
			c.put(artifact.Grid{Adapt: true}.Write).run("operator.fem2d", set{"elements": 2})
			c.indicate(artifact.Indicators{Value: []float64{9, 1, 0.1, 0, 3, 0.2, 0.1, 0.5}, Order: 3}, 0.5)
		}
		results[s.plugin] = append(results[s.plugin], digest(c.run(s.plugin, s.options))...)
		if s.plugin == "stepper.implicit" {
			c.artifacts["reference"] = c.artifacts[artifact.TypeSolution]
		}
	}
	for _, p := range Builtins() {
		now, then := record{p.Version, results[p.Name]}, recorded[p.Name]
		switch {
		case !slices.ContainsFunc(tour, func(s stage) bool { return s.plugin == p.Name }):
			t.Errorf("%s is not in the tour", p.Name)
		case now.Version != then.Version && *update:
			recorded[p.Name] = now
		case now.Version != then.Version:
			t.Errorf("%s has no record for version %s; run go test ./plugins -update", p.Name, p.Version)
		case !floats.EqualApprox(now.Results, then.Results, 1e-10):
			t.Errorf("%s: the results changed, so raise its Version\n got %v\nwant %v", p.Name, now.Results, then.Results)
		}
	}
	if *update {
		text, err := json.MarshalIndent(recorded, "", " ")
		if err == nil {
			err = os.WriteFile(recordFile, append(text, '\n'), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}
