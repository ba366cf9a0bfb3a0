package summary

import (
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

func TestTheErrorIsSetAgainstItsTolerance(t *testing.T) {
	solved := func(beta, err, space float64, status record.Status) record.Case {
		return record.Case{Params: map[string]any{"beta": beta}, Looped: true, Status: status, Iterations: []record.Iteration{{Stages: []record.Stage{
			{Name: "solve", Plugin: "stepper.any", Metrics: map[string]float64{"steps": 12, "final": beta / 3}},
			{Name: "total", Plugin: "total", Metrics: map[string]float64{"max": err, "ratio": err / 1e-3, "bounded": 1, "space": space}},
		}}}}
	}
	for want, cases := range map[string][]record.Case{
		`
beta     status  solve.steps   solve.final   total.max      kind   allowed
 0.2  converged           12      0.066667  5.0000e-04  estimate  1.00e-03
 0.4  converged           12  0.1333333333  0.0000e+00     bound         -

solve.final: u at the end (of a system, the norm)
total.max: the largest error over time
`: {solved(0.2, 5e-4, 1e-4, record.Converged), solved(0.4, 0, 0, record.Converged)},
		`
result  0.1666666667, u at the end (of a system, the norm)
error   2.00e-03 (estimate), allowed 1.00e-03: the tolerance is not met
        This is the largest L2 error over time, from the steps in time and the mesh in space.
`: {solved(0.5, 2e-3, 1e-3, record.Stalled)},
	} {
		r := &record.Report{Swept: []string{"beta"}, Cases: cases, Declared: map[string][]sdk.Metric{
			"stepper.any": declared["stepper"],
			"total":       {{Name: "max", Role: sdk.RoleEstimate, Bounded: "bounded", Space: "space", Ratio: "ratio"}},
		}}
		var got strings.Builder
		if err := Write(&got, r, []string{"total.max"}); err != nil || !strings.Contains(got.String(), want[1:]) {
			t.Errorf("got %v and\n%s\nwant%s", err, &got, want)
		}
	}
}
