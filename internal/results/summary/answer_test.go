package summary

import (
	"regexp"
	"slices"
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
		if err := (Terminal{}).Write(&got, r, []string{"total.max"}); err != nil || !strings.Contains(got.String(), want[1:]) {
			t.Errorf("got %v and\n%s\nwant%s", err, &got, want)
		}
	}
}

func TestTablesFitTheTerminalAndSetProbesApart(t *testing.T) {
	r := &record.Report{Swept: []string{"beta"}, Declared: map[string][]sdk.Metric{
		"total": {{Name: "steps", Role: sdk.RoleSize}, {Name: "max", Role: sdk.RoleEstimate, Ratio: "ratio"}},
		"probe": {{Name: "a"}, {Name: "b"}, {Name: "c"}},
	}}
	one := record.Case{Params: map[string]any{"beta": 0.5}, Looped: true, Status: record.Converged, Iterations: []record.Iteration{{Stages: []record.Stage{
		{Name: "total", Plugin: "total", Metrics: map[string]float64{"steps": 12, "max": 5e-4, "ratio": 0.5}},
		{Name: "p", Plugin: "probe", Metrics: map[string]float64{"a": 1, "b": 2, "c": 3}},
	}}}}
	stalled := one
	stalled.Status = record.Stalled
	const all = "total.max p.a p.b p.c"
	for _, c := range []struct {
		term  Terminal
		cases []record.Case
		show  string
		want  []string // the lines that start with a name
	}{
		{Terminal{}, []record.Case{one}, all, []string{"iteration total.max", "p.a 1", "p.b 2", "p.c 3"}},
		{Terminal{}, []record.Case{one}, "p.a p.b", []string{"iteration p.a p.b"}},
		{Terminal{Verbose: true}, []record.Case{one}, all, []string{"iteration total.max", "iteration p.a p.b p.c"}},
		{Terminal{}, []record.Case{one, one}, all, []string{"beta status total.steps total.max allowed", "beta p.a p.b p.c"}},
		{Terminal{Width: 40}, []record.Case{one, one}, "total.max", []string{"beta total.steps total.max allowed", "all cases: converged"}},
		{Terminal{Width: 40}, []record.Case{one, stalled}, "total.max", []string{"beta status total.steps", "beta total.max allowed"}},
	} {
		r.Cases = c.cases
		var text strings.Builder
		err := c.term.Write(&text, r, strings.Fields(c.show))
		var got []string
		for line := range strings.Lines(text.String()) {
			if line = strings.Join(strings.Fields(line), " "); regexp.MustCompile(`^(iteration|beta|p\.|all)`).MatchString(line) {
				got = append(got, line)
			}
		}
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v and\n%s\nwant the lines %q", c.term, err, &text, c.want)
		}
	}
}
