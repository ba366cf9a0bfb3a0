package summary

import (
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

func TestBoundsAndEstimatesAreToldApart(t *testing.T) {
	total := func(bounded, space float64) record.Iteration {
		return record.Iteration{Stages: []record.Stage{
			{Name: "space", Outputs: map[string]cache.Digest{"operator": "A"}},
			{Name: "time", Plugin: "time", Inputs: map[string]cache.Digest{"operator": "A"}, Outputs: map[string]cache.Digest{"estimate": "e"}},
			{Name: "total", Plugin: "total", Inputs: map[string]cache.Digest{"time": "e"},
				Metrics: map[string]float64{"time": 1, "space": space, "max": 1 + space, "bounded": bounded}},
		}}
	}
	r := &record.Report{
		Stages: []record.Outline{{Name: "space", Outputs: []sdk.Port{{Type: artifact.TypeOperator}}}},
		Declared: map[string][]sdk.Metric{"time": {{Name: "max", Role: sdk.RoleEstimate}}, "total": {
			{Name: "time", Role: sdk.RoleEstimate, Bounded: "bounded"}, {Name: "space"}, {Name: "bounded"},
			{Name: "max", Role: sdk.RoleEstimate, Bounded: "bounded", Space: "space"}}},
	}
	const scope = "time, total: for the error in time only; the error in space is not counted "
	for _, c := range []struct {
		iterations []record.Iteration
		want       string
	}{
		{[]record.Iteration{total(1, 0)}, "total.time is a bound the value of total.max is a bound " + scope + "0 stages"},
		{[]record.Iteration{total(0, 0)}, "total.time is an estimate, not a bound the value of total.max is an estimate, not a bound " + scope},
		{[]record.Iteration{total(1, 2)}, "total.time is a bound the value of total.max is an estimate, not a bound 0 stages"},
		{[]record.Iteration{total(0, 0), total(1, 0)}, "total.max kind 1 1.0000e+00 estimate 1.0000e+00 estimate 2 1.0000e+00 bound 1.0000e+00 bound"},
	} {
		r.Cases = []record.Case{{Status: record.Done, Looped: len(c.iterations) > 1, Iterations: c.iterations}}
		var b strings.Builder
		if err := (Terminal{}).Write(&b, r, nil); err != nil || !strings.Contains(strings.Join(strings.Fields(b.String()), " "), c.want) {
			t.Errorf("want %q in\n%s%v", c.want, &b, err)
		}
	}
	if got, want := Glance(total(1, 2), r.Declared, nil), "total.time 1.0000e+00 (bound), total.max 3.0000e+00 (estimate)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
