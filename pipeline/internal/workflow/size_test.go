package workflow

import (
	"context"
	"fmt"
	"testing"

	"example.com/subdiff/internal/protocol"
)

// sizing has mesh.graded tell its steps, and the stepper allow 100 of them. The
// refiner multiplies them by a size that nobody tells, and by a port that it lacks.
type sizing struct{ fakeCatalog }

func (*sizing) Check(_ context.Context, s *Stage) (*protocol.Result, error) {
	steps, _ := s.Request.Options["steps"].(float64)
	return map[string]*protocol.Result{
		"mesh.graded": {Sizes: map[string]protocol.Size{"mesh": {Count: steps, Unit: "steps", Key: "options.steps"}}},
		"stepper":     {Limits: []protocol.Limit{{Ports: []string{"mesh", "mesh"}, Most: 1e4, Message: "use fewer"}}},
		"refiner":     {Limits: []protocol.Limit{{Ports: []string{"mesh", "estimate", "none"}, Most: 100, Message: "no"}}},
		"estimator":   {Limits: []protocol.Limit{{Ports: []string{"solution"}}}},
	}[s.Plugin.Name], nil
}

func TestSizesAreSetAgainstLimits(t *testing.T) {
	if _, err := planIn(".", &sizing{}, adaptive, "N=100"); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	_, err := planIn(".", &sizing{}, edit("N = 10\n", "\n", "", "[sweep]\nN = [10, 101, 200]\n"))
	const steps = "101 steps (s.toml:12: stages.mesh.steps)"
	want := "s.toml:13: stages.solve: " + steps + " × " + steps + " come to 1.02e+04, and the limit is 1e+04: use fewer\n" +
		"s.toml:17: stages.refine: " + steps + " come to 101, and the limit is 100: no"
	if got := fmt.Sprint(err); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
