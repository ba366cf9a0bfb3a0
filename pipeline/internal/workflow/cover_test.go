package workflow

import (
	"context"
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk"
)

// generalCatalog adds plugins for the general equation.
type generalCatalog struct{ fakeCatalog }

func (c *generalCatalog) Builtins(ctx context.Context) ([]sdk.Plugin, error) {
	plugins, err := c.fakeCatalog.Builtins(ctx)
	return append(plugins,
		sdk.Plugin{Name: "general", Inputs: []sdk.Port{{Name: "space", Type: "operator", Optional: true}}, Outputs: sdk.Ports("solution"), Problem: sdk.GeneralKeys},
		sdk.Plugin{Name: "narrow", Outputs: sdk.Ports("solution"), Problem: []sdk.Option{sdk.Beta, sdk.Source}},
		sdk.Plugin{Name: "half", Problem: []sdk.Option{sdk.Reaction, sdk.Unknowns.Only("f")}},
		sdk.Plugin{Name: "reader", Problem: []sdk.Option{sdk.Source}},
		sdk.Plugin{Name: "guided", Problem: []sdk.Option{{Name: "beta", Type: sdk.Float, Advisory: true}}},
		sdk.Plugin{Name: "scalar", Outputs: []sdk.Port{{Name: "operator", Type: "operator", Lacks: "x y"}}, Problem: []sdk.Option{sdk.Boundary}},
		sdk.Plugin{Name: "elements", Outputs: sdk.Ports("operator"), Problem: []sdk.Option{sdk.Boundary, sdk.Unknowns.Only("boundary")}},
	), err
}

func (*generalCatalog) Describe(context.Context, *External) (sdk.Plugin, error) {
	return sdk.Plugin{Name: "own", Problem: []sdk.Option{{Name: "terms", Type: sdk.Int}}}, nil
}

// planProblem plans a problem, which starts on line 2, with a stage for each of the plugins.
func planProblem(problem, plugins string) (*Plan, error) {
	text := "[problem]\n" + problem + "\n"
	for name := range strings.FieldsSeq(plugins) {
		text += "[stages." + name + "]\nplugin = '" + name + "'\n"
	}
	return planIn(".", &generalCatalog{}, text)
}

func TestGeneralProblemsAreCoveredOrRefused(t *testing.T) {
	for _, c := range []struct{ plugins, problem, want string }{
		{"general guided", "terms = [{order = '0.8 - t/5', weight = 't'}, {orders = [0, 1], weight = 'order'}]\nv0 = 'x'\nf = 'u*u_x'\nstop = 'u > 1'", ""},
		{"general elements", "unknowns.a = {f = 'b_x - a', boundary.left.dirichlet = 1}\nunknowns.b.beta = 2", ""},
		{"general scalar", "unknowns.a_x.f = '-a_x'", ""},
		{"narrow scalar", "beta = 0.5\nf = 'u + u_x'\n[params]\nu = 1\nu_x = 2", ""},
		{"general reader", "stop = 't > 1'", ""},
		{"narrow own", "beta = 0.5\nterms = 3\n[plugins.own]\ncommand = ['own']", ""},

		{"narrow", "terms = [{order = 0.5}]", "2: problem.terms: stage narrow (narrow) does not cover a problem with terms; choose a plugin that covers it: general"},
		{"narrow", "beta = 0.5\nv0 = 1", "3: problem.v0: stage narrow (narrow) does not cover"},
		{"narrow", "beta = 0.5\nstop = 't > 1'", "3: problem.stop: stage narrow (narrow) does not cover"},
		{"narrow", "unknowns.a.beta = 0.5", "2: problem.unknowns: stage narrow (narrow) does not cover"},
		{"narrow", "beta = 1.5", "2: problem.beta: must be a number in (0, 1), not 1.5, which stage narrow (narrow) does not cover; choose a plugin that covers it: general"},
		{"narrow", "beta = 0.5\nf = '-u'", "3: problem.f: stage narrow (narrow) does not cover a problem whose f depends on u; choose"},
		{"narrow", "beta = 0.5\nf = 'u*zeta'", `3: problem.f: unknown name "zeta"`},
		{"half", "[problem.unknowns.a]\nf = 'a'\ntransport = 2", "4: problem.unknowns.a.transport: stage half (half) does not cover"},
		{"scalar", "unknowns.a.boundary.left.dirichlet = 1", "2: problem.unknowns.a.boundary: stage scalar (scalar) does not cover a problem with boundary; choose a plugin that covers it: elements"},

		{"general", "terms = [{order = 3}]", "2: problem.terms[1].order: must be a number in (0, 2] or formula in t, not 3"},
		{"general", "terms = [{order = 't*zeta'}]", `2: problem.terms[1].order: unknown name "zeta"`},
		{"general scalar", "f = 'u_x'", "2: problem.f: the formula uses u_x, but stage scalar"},
		{"general scalar", "unknowns.a.f = 'a_y'", "2: problem.unknowns.a.f: the formula uses a_y, but stage scalar"},
		{"general", "unknowns.a.f = 'u'", "2: problem.unknowns.a.f: the formula uses u, but problem.unknowns has no u; choose from a"},
		{"general", "unknowns.a.u0 = 'a'", "2: problem.unknowns.a.u0: this cannot depend on the unknown a"},
		{"elements", "unknowns.a.beta = 3", "2: problem.unknowns.a.beta: must be a number in (0, 2]"},
		{"elements", "unknowns.a.bta = 1", `2: problem.unknowns.a: unknown key "bta"; did you mean "beta"?`},
		{"general", "unknowns = {}", "2: problem.unknowns: the table is empty"},
		{"general", "unknowns.beta = 1", "2: problem.unknowns.beta: must be a table"},
		{"general", "unknowns.a-b.f = 1", "2: problem.unknowns.a-b: formulas use this name"},
		{"general", "unknowns.y.f = 1", "2: problem.unknowns.y: y has a meaning in formulas"},
		{"general", "unknowns.T.f = 1", "2: problem.unknowns.T: in formulas T is a key of [problem]"},
		{"general", "unknowns.a.f = 1\n[params]\na_x = 1", "2: problem.unknowns.a: formulas need the name a_x for this, but it is also a parameter (s.toml:4)"},
		{"general", "unknowns.a.f = 1\n[series.a]\nfile = 'a.csv'", "2: problem.unknowns.a: formulas need the name a for this, but it is also a series"},
		{"general", "unknowns.a.f = 1\nunknowns.a_x.f = 1", "2: problem.unknowns.a: formulas need the name a_x"},
	} {
		_, err := planProblem(c.problem, c.plugins)
		if (err == nil) != (c.want == "") || err != nil && (!strings.HasPrefix(err.Error(), "s.toml:"+c.want) || strings.Contains(err.Error(), "\n")) {
			t.Errorf("%s with %s:\n got %v\nwant %s", c.problem, c.plugins, err, c.want)
		}
	}
}

func TestAStageGetsOnlyItsPartOfTheUnknowns(t *testing.T) {
	plan, err := planProblem("[problem.unknowns.a]\nf = 'k*a'\nboundary.'a.b'.dirichlet = 1\nterms = [\n{order = 1},\n{order = 0.5,\nweight = 2}]\n[params]\nk = 2", "elements general")
	if err != nil {
		t.Fatal(err)
	}
	stages := plan.Cases[0].Stages
	if want := map[string]string{"problem.unknowns": `{"a" = {"boundary" = {"a.b" = {"dirichlet" = 1}}}}`}; !reflect.DeepEqual(stages[0].Fingerprint, want) {
		t.Errorf("the fingerprint is %v", stages[0].Fingerprint)
	}
	for key, line := range map[string]string{"terms.0.order": "6", "terms.0.weight": "6", "terms.1.weight": "8", "terms[2].weight": "8", "terms.2": "5", "boundary.a.b.dirichlet": "4", "u0": "2"} {
		if got := stages[1].Locate("problem.unknowns.a." + key); !strings.HasPrefix(got, "s.toml:"+line+":") {
			t.Errorf("%s is at %s, not on line %s", key, got, line)
		}
	}
}
