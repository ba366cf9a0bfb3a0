package summary

import (
	"slices"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

func TestANoteComesOnceAndFromTheLastIteration(t *testing.T) {
	r := &record.Report{Declared: map[string][]sdk.Metric{"p": {{Name: "after", Note: "100% free for %g"}}}}
	for _, values := range [][]float64{{5, 0}, {5, 0.01}, {0.01}, {2}} {
		var c record.Case
		for _, v := range values {
			c.Iterations = append(c.Iterations, record.Iteration{Stages: []record.Stage{{Name: "total", Plugin: "p", Metrics: map[string]float64{"after": v}}}})
		}
		r.Cases = append(r.Cases, c)
	}
	if got := Notes(r); !slices.Equal(got, []string{"total: 100% free for 0.01", "total: 100% free for 2"}) {
		t.Errorf("got %q", got)
	}
}
