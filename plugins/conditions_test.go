package plugins

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	insulated = set{"rest": set{"neumann": "0"}}
	inflow    = set{"left": set{"dirichlet": "t"}, "right": set{"neumann": "1", "robin": "2"}}
)

func TestEachUnknownHasItsOwnConditions(t *testing.T) {
	for plugin, velocity := range map[string]any{"operator.fem1d": "x", "operator.fem2d": []any{"x", "1"}} {
		options := set{"elements": 4, "velocity": velocity}
		system := newChain(t, set{"boundary": inflow, "unknowns": set{
			"a": set{"transport": 3}, "b": set{"boundary": insulated}, "c": set{"transport": 0}, "d": set{"boundary": inflow}, "e": set{"boundary": set{}},
		}}).run(plugin, options)
		dofs := 0
		for name, boundary := range map[string]set{"a": inflow, "b": insulated, "c": insulated, "d": inflow, "e": {}} {
			want := newChain(t, set{"boundary": boundary}).run(plugin, options).operatorOf("u")
			if dofs += want.Dofs(); name == "d" {
				want.Boundary.Values[0].Setting, want.Loads[0].Setting = "problem.unknowns.d.boundary.left.dirichlet", "problem.unknowns.d.boundary.right.neumann"
			}
			if got := system.operatorOf(name); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(got.Quadrature.Points, system.operatorOf("a").Quadrature.Points) {
				t.Errorf("%s: %s has another operator than it would alone", plugin, name)
			}
		}
		if system.metric("dofs") != float64(dofs) || len(system.last.Warnings) > 0 {
			t.Errorf("%s: %v and %q, want %d dofs", plugin, system.last.Metrics, system.last.Warnings, dofs)
		}
	}
}

func TestUnknownsShareAnOperatorIfTheyCan(t *testing.T) {
	for _, c := range []struct {
		problem set
		parts   []string
		warns   bool
	}{
		{set{"boundary": inflow, "unknowns": set{"u": set{}, "v": set{"transport": 0.1}}}, nil, false},
		{set{"boundary": insulated, "unknowns": set{"u": set{}, "v": set{"transport": 0}}}, nil, false},
		{set{"boundary": inflow, "unknowns": set{"u": set{"boundary": insulated}, "v": set{"transport": 0}}}, nil, true},
		{set{"unknowns": set{"u": set{}, "v": set{"transport": 0}}}, []string{"u", "v"}, false},
	} {
		run := newChain(t, c.problem).run("operator.fem1d", set{"elements": 4})
		if got := artifact.Unknowns(run.artifacts[artifact.TypeOperator]); !slices.Equal(got, c.parts) || len(run.last.Warnings) > 0 != c.warns {
			t.Errorf("%v: the parts %q, and the warnings %q", c.problem, got, run.last.Warnings)
		}
		if got, want := run.metric("lambda_min"), run.operatorOf("u").LambdaMin; got != want {
			t.Errorf("%v: lambda_min is %g, but %g for the unknown that moves", c.problem, got, want)
		}
	}
}

func TestFaultsInTheConditionsOfAnUnknown(t *testing.T) {
	for want, v := range map[string]set{
		"v has transport = 0":   {"transport": 0, "boundary": insulated},
		"did you mean \"left\"": {"boundary": set{"lfet": set{"neumann": "0"}}},
	} {
		if err := newChain(t, set{"unknowns": set{"u": set{}, "v": v}}).try("operator.fem1d", set{"elements": 4}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
