package conformance

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

const (
	// subjectStage is the stage that runs the subject. Every other is named after its output's type.
	subjectStage = "plugin"
	studyName    = "check.toml"
	// beta is not 1/2, where confusing β with 1 − β does no harm.
	beta = 0.6
)

type table = map[string]any

// A study is a workflow before it is written as TOML.
type study struct {
	Problem table            `toml:"problem"`
	Sweep   table            `toml:"sweep,omitempty"`
	Plugins table            `toml:"plugins,omitempty"`
	Stages  map[string]table `toml:"stages"`
}

// A supplier is a built-in stage that makes a standard input. The mesh is
// uniform, which every scheme supports.
type supplier struct {
	plugin  string
	options table
	inputs  []string
}

var suppliers = map[string]supplier{
	"mesh":     {"mesh.graded", table{"steps": 16}, nil},
	"weights":  {"weights.l1", nil, []string{"mesh"}},
	"operator": {"operator.fem1d", table{"elements": 4}, nil},
	"solution": {"stepper.implicit", nil, []string{"mesh", "weights", "operator"}},
	"estimate": {"estimator.linf", nil, []string{"solution", "operator"}},
	"marks":    {"marker.maximum", nil, []string{"estimate"}},
	"goal":     {"control.goal", table{"tol": 1e-4}, nil},
}

// againstGoal makes the estimate for a plugin that sets it against a goal, which takes the error over all t.
var againstGoal = supplier{"estimator.time", nil, []string{"solution", "operator", "goal"}}

func takes(p sdk.Plugin, kind string) bool {
	return slices.ContainsFunc(p.Inputs, func(port sdk.Port) bool { return port.Type == kind && !port.Recall })
}

// supply adds the stage that makes a type, unless it is there.
func (w study) supply(kind string) {
	if w.Stages[kind] == nil {
		w.add(kind, suppliers[kind])
	}
}

// add adds a stage that makes a type, and those that it needs.
func (w study) add(kind string, from supplier) {
	inputs := table{}
	w.Stages[kind] = table{"plugin": from.plugin, "inputs": inputs}
	for name, value := range from.options {
		w.Stages[kind][name] = value
	}
	for _, input := range from.inputs {
		w.supply(input)
		inputs[input] = input
	}
}

// unsupplied returns a required input for which there is no supplier, if p has one.
func unsupplied(p sdk.Plugin) *sdk.Port {
	for _, port := range p.Inputs {
		if _, ok := suppliers[port.Type]; !ok && !port.Optional {
			return &port
		}
	}
	return nil
}

// around completes a study with the subject and its inputs.
func (s *session) around(w study) study {
	name, inputs := s.Name, table{}
	if s.external != nil {
		// Under its own name the subject could hide a built-in plugin.
		name = "checked"
		w.Plugins = table{name: table{"command": []string{"given"}}}
	}
	w.Stages[subjectStage] = table{"plugin": name, "inputs": inputs}
	if takes(s.plugin, "goal") && takes(s.plugin, "estimate") {
		w.add("estimate", againstGoal)
	}
	for _, port := range s.plugin.Inputs {
		if _, ok := suppliers[port.Type]; ok && !port.Recall {
			w.supply(port.Type)
			inputs[port.Name] = port.Type
		}
	}
	return w
}

func (s *session) standardStudy() study {
	w := study{Stages: map[string]table{}, Problem: table{
		"beta": beta, "T": 1, "u0": "sin(pi*x)", "exact": "(1 + t^beta) * sin(pi*x)",
		"f": "(gamma(1 + beta) + pi^2 * (1 + t^beta)) * sin(pi*x)",
	}}
	return s.around(w)
}

// catalog answers for the subject wherever a study declares a plugin, so that
// its command is never read as workflow text.
type catalog struct{ *session }

func (c catalog) Builtins(ctx context.Context) ([]sdk.Plugin, error) { return c.host.Builtins(ctx) }

func (c catalog) Describe(ctx context.Context, e *workflow.External) (sdk.Plugin, error) {
	*e = *c.external
	return c.host.Describe(ctx, e)
}

func (c catalog) Check(ctx context.Context, s *workflow.Stage) (*protocol.Result, error) {
	return c.host.Check(ctx, s)
}

// plan checks a study with the subject's settings. Files that they name are relative to the current folder.
func (s *session) plan(ctx context.Context, w study) (*workflow.Plan, error) {
	text, err := toml.Marshal(w)
	if err != nil {
		return nil, err
	}
	sets := slices.Clone(s.Sets)
	for i, set := range sets {
		if !strings.HasPrefix(set, "problem.") {
			sets[i] = "stages." + subjectStage + "." + set
		}
	}
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	parsed, err := workflow.Parse(studyName, text, dir, sets)
	if err != nil {
		return nil, err
	}
	return parsed.Plan(ctx, catalog{s})
}

var studyPlace = lazy.Regexp(`(check\.toml(:\d+)?: )?stages\.plugin(\.|: |$)|check\.toml(:\d+)?: `)

// plain takes from a message the places in a study that the user never sees.
func plain(message string) string { return studyPlace().ReplaceAllString(message, "") }

// settingsError puts a study's faults in terms of --set.
func settingsError(bad *workflow.Error) error {
	var faults []workflow.Fault
	for _, f := range bad.Faults {
		if !strings.HasPrefix(f.Where, "--set") {
			f.Message += " (--set OPTION=VALUE gives an option, and --set problem.KEY=VALUE a problem key)"
		}
		faults = append(faults, workflow.Fault{Where: cmp.Or(plain(f.Where), "the plugin"), Message: f.Message})
	}
	return &workflow.Error{Faults: faults}
}

// signature gives the types of a plugin's ports, as "mesh → weights".
func signature(p sdk.Plugin) string {
	types := func(ports []sdk.Port) string {
		var names []string
		for _, port := range ports {
			names = append(names, port.Type)
		}
		return cmp.Or(strings.Join(names, ", "), "nothing")
	}
	return types(p.Inputs) + " → " + types(p.Outputs)
}
