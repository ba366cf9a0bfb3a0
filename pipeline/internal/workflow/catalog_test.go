package workflow

import (
	"context"
	"errors"
	"strings"
	"testing"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
)

// fakeCatalog has plugins shaped like the built-in ones, and one with every kind of option.
type fakeCatalog struct {
	checks, describes int
}

var errNoProgram = errors.New("no such program")

func (*fakeCatalog) Builtins(context.Context) ([]sdk.Plugin, error) {
	number := &sdk.Option{Type: sdk.Float}
	metrics := []sdk.Metric{{Name: "max"}, {Name: "final"}}
	return []sdk.Plugin{
		{Name: "mesh.graded", Outputs: sdk.Ports("mesh"), Problem: []sdk.Option{sdk.FinalTime, sdk.Breakpoints}, Options: []sdk.Option{
			{Name: "steps", Type: sdk.Int, Default: 10, Range: "[1, 1e7]"},
			{Name: "grading", Type: sdk.Float, Default: 1, Range: "[1, inf)", Or: &sdk.Option{Type: sdk.String, Choices: []string{"optimal"}}},
		}},
		{Name: "stepper", Inputs: sdk.Ports("mesh"), Outputs: sdk.Ports("solution"), Problem: []sdk.Option{sdk.Beta, sdk.Source, sdk.Initial}},
		{Name: "estimator", Inputs: sdk.Ports("solution"), Outputs: sdk.Ports("estimate"), Metrics: metrics},
		{Name: "exact", Inputs: sdk.Ports("solution"), Outputs: sdk.Ports("estimate"), Metrics: metrics, Problem: []sdk.Option{sdk.Exact}},
		{Name: "refiner", Inputs: sdk.Ports("mesh", "estimate"), Outputs: sdk.Ports("mesh")},
		{Name: "twin", Outputs: []sdk.Port{{Name: "a", Type: "mesh"}, {Name: "b", Type: "mesh"}}},
		{Name: "needy", Options: []sdk.Option{{Name: "lambda", Type: sdk.Float, Required: true}}},
		{Name: "all", Inputs: []sdk.Port{{Name: "extra", Type: "marks", Optional: true}}, Options: []sdk.Option{
			{Name: "flag", Type: sdk.Bool, Default: false},
			{Name: "word", Type: sdk.String},
			{Name: "history", Type: sdk.String, Default: "fast", Choices: []string{"fast", "dense"}},
			{Name: "file", Type: sdk.File},
			{Name: "domain", Type: sdk.List, Length: 2, Items: number, Default: []float64{0, 1}},
			{Name: "boundary", Type: sdk.Table, Items: &sdk.Option{Type: sdk.Formula, Variables: []string{"x"}}},
			{Name: "solver", Type: sdk.Table, Fields: []sdk.Option{{Name: "tol", Type: sdk.Float, Default: 0.5}, {Name: "kind", Type: sdk.String, Required: true}}},
		}},
	}, nil
}

func (c *fakeCatalog) Describe(_ context.Context, p *External) (sdk.Plugin, error) {
	c.describes++
	d := sdk.Plugin{Name: "own", Problem: []sdk.Option{{Name: "kappa", Type: sdk.Float, Default: 2}}}
	switch p.Command[0] {
	case "missing":
		return d, errNoProgram
	case "ports":
		d.Outputs = sdk.Ports("mesh", "mesh")
	case "range":
		d.Options = []sdk.Option{{Name: "a", Type: sdk.Float, Range: "0..1"}}
	case "inputs":
		d.Options = []sdk.Option{{Name: "inputs", Type: sdk.Float}}
	case "type":
		d.Options = []sdk.Option{{Name: "a", Type: "double"}}
	case "default":
		d.Options = []sdk.Option{{Name: "a", Type: sdk.Int, Default: 0.5}}
	}
	return d, nil
}

// Check blames the key that the option word names.
func (c *fakeCatalog) Check(_ context.Context, s *Stage) (*protocol.Result, error) {
	c.checks++
	word, _ := s.Request.Options["word"].(string)
	if key, ok := strings.CutPrefix(word, "blame "); ok {
		return &protocol.Result{Failure: &protocol.Failure{Message: "refused", Key: key, BadInput: true}}, nil
	}
	return &protocol.Result{}, nil
}

const adaptive = `title = "Switch at ${r}"
[params]
r = 0.28
tol = 1e-2
N = 10
[problem]
beta = 0.6
T = 1
f = "1 + t^beta + pos(t - r)"
[stages.mesh]
plugin = "mesh.graded"
steps = "${N}"
[stages.solve]
plugin = "stepper"
[stages.estimate]
plugin = "estimator"
[stages.refine]
plugin = "refiner"
[loop]
feed = { mesh = "refine" }
until = "estimate.max <= tol"
`

// edit replaces old, new pairs in the adaptive study. An empty old appends.
func edit(pairs ...string) string {
	text := adaptive
	for i := 0; i < len(pairs); i += 2 {
		switch {
		case pairs[i] == "":
			text += pairs[i+1]
		case strings.Contains(text, pairs[i]):
			text = strings.Replace(text, pairs[i], pairs[i+1], 1)
		default:
			panic("the study lacks " + pairs[i])
		}
	}
	return text
}

func planIn(dir string, c Catalog, text string, sets ...string) (*Plan, error) {
	s, err := Parse("s.toml", []byte(text), dir, sets)
	if err != nil {
		return nil, err
	}
	return s.Plan(context.Background(), c)
}

func mustPlan(t testing.TB, text string, sets ...string) *Plan {
	t.Helper()
	p, err := planIn(".", &fakeCatalog{}, text, sets...)
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return p
}
