package workflow

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const base = `title = "Base at ${r}"
show = ["estimate.max", "extra.max"]
prefer = ["solve"]
[labels]
extra = "the extra"
extra-x = "unused"
"extra.max" = "E"
estimate.max = "bound"
[params]
r = 1 # a rate
data = "a.txt"
[sweep]
N = [10, 20]
[problem]
beta = 0.5
T = 1
# The mesh is uniform.
[stages.mesh]
plugin = "mesh.graded"
steps = "${N}"
[stages.solve]
plugin = "stepper"
[stages.second]
plugin = "stepper"
[stages.estimate]
plugin = "estimator"
[stages.extra]
plugin = "estimator"
[stages.extra-x]
plugin = "all"
file = "${data}"
boundary."a b" = "x"
word = "two\nlines \u007f \"quoted\""
[stages.own]
plugin = "own"
[plugins.own]
command = ["own"]
`

// folderWithBase has lib/base.toml and lib/middle.toml, which uses it.
func folderWithBase(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"lib/base.toml": base, "lib/a.txt": "base's", "a.txt": "user's",
		"lib/middle.toml": "use = 'base.toml'\nparams.r = 2", "lib/loop.toml": "\nuse = '../lib/loop.toml'",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(dir)
	return dir
}

// meaning is all of a plan that a result or a table depends on.
func meaning(p *Plan) []any {
	all := []any{p.Title, p.Show, p.Labels, p.Swept}
	for _, c := range p.Cases {
		for _, s := range c.Stages {
			if all = append(all, s.Name, s.Plugin.Name, s.Fingerprint, s.Request.Options, s.Inputs); s.External != nil {
				all = append(all, s.External.Dir)
			}
		}
	}
	return all
}

func TestUseMergesAndExpands(t *testing.T) {
	dir := folderWithBase(t)
	stage := func(p *Plan, name string) *Stage {
		return p.Cases[0].Stages[slices.IndexFunc(p.Cases[0].Stages, func(s *Stage) bool { return s.Name == name })]
	}
	file := func(p *Plan) any { return stage(p, "extra-x").Request.Options["file"] }
	folder := func(p *Plan) any { return stage(p, "own").External.Dir }
	for _, c := range []struct {
		text string
		sets []string
		get  func(*Plan) any
		want any
	}{
		{"", nil, func(p *Plan) any { return p.Title }, "Base at 2"},
		{"", []string{"r=3"}, func(p *Plan) any { return p.Title }, "Base at 3"},
		{"", nil, file, filepath.Join(dir, "lib", "a.txt")},
		{"params.data = 'a.txt'", nil, file, filepath.Join(dir, "a.txt")},
		{"", []string{"data=a.txt"}, file, filepath.Join(dir, "a.txt")},
		{"", nil, folder, filepath.Join(dir, "lib")},
		{"plugins.own.sources = ['a.txt']", nil, folder, filepath.Join(dir, "lib")},
		{"plugins.own.command = ['other']", nil, folder, dir},
		{"plugins.own.dir = '.'", nil, folder, dir},
		{"params.N = 7", nil, func(p *Plan) any { return len(p.Cases) }, 1},
		{"cases = [{r = 4}, {r = 5}]", []string{"r=6"}, func(p *Plan) any { return len(p.Cases) }, 2},
		{"stages.mesh = {plugin = 'mesh.graded', grading = 2}", nil, func(p *Plan) any { return stage(p, "mesh").Request.Options }, map[string]any{"steps": 10.0, "grading": 2.0}},
		{"stages.extra-x = {plugin = 'needy', lambda = 1e-30}", nil, func(p *Plan) any { return stage(p, "extra-x").Request.Options }, map[string]any{"lambda": 1e-30}},
		{"stages.mine.plugin = 'estimator'", nil, func(p *Plan) any { return stage(p, "mine").Inputs["solution"].Stage }, "solve"},
		{"prefer = ['mesh', 'second', 'solve']", nil, func(p *Plan) any { return stage(p, "extra").Inputs["solution"].Stage }, "second"},
		{"stages.mine.plugin = 'estimator'", nil, func(p *Plan) any { return p.Show }, []string{"estimate.max", "extra.max", "mine.max", "mine.final"}},
		{"show = ['mine.max']\nstages.mine.plugin = 'estimator'", nil, func(p *Plan) any { return p.Show }, []string{"mine.max"}},
		{"stages.extra.plugin = 'all'\nlabels.estimate = 'B'", nil, func(p *Plan) any { return []any{p.Show, p.Labels} },
			[]any{[]string{"estimate.max"}, map[string]string{"extra-x": "unused", "estimate": "B", "estimate.max": "bound"}}},
	} {
		plan, err := planIn(dir, &fakeCatalog{}, "use = 'lib/middle.toml'\n"+c.text, c.sets...)
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		if got := c.get(plan); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s %v: got %v, want %v", c.text, c.sets, got, c.want)
		}
		whole, err := planIn(dir, &fakeCatalog{}, plan.Text)
		if err != nil || len(whole.Files) != 1 || !reflect.DeepEqual(meaning(whole), meaning(plan)) {
			t.Errorf("%s %v: the expanded study differs (%v):\n%s", c.text, c.sets, err, plan.Text)
		}
		if c.sets == nil && !strings.Contains(plan.Text, "  # a rate\n") || !strings.Contains(plan.Text, "# The mesh is uniform.\n[stages.mesh]\n") {
			t.Errorf("comments are lost:\n%s", plan.Text)
		}
	}
}

func TestUseBlamesTheRightFile(t *testing.T) {
	dir := folderWithBase(t)
	const use = "use = 'lib/middle.toml'\n"
	for text, want := range map[string]string{
		use + "[stages.mesh]\nstep = 1":   `s.toml:3: stages.mesh: unknown option "step"`,
		use + "params.N = 0":              "lib/base.toml:20: stages.mesh.steps: must be an integer in [1, 1e7], not 0 (from s.toml:2: params.N)",
		use + "[stages.mehs]\nsteps = 1":  "s.toml:2: stages.mehs: the stage is new, and has no plugin; did you mean [stages.mesh]?",
		use + "prefer = ['slove']":        `s.toml:2: prefer[1]: unknown stage "slove"; did you mean "solve"?`,
		use + "show = ['extra.nothing']":  "s.toml:2: show[1]: unknown metric",
		use + "stages = 1":                "s.toml:2: stages: start each stage",
		use + "plugins.own.dir = 'nodir'": "s.toml:2: plugins.own.dir: " + filepath.Join(dir, "nodir") + " is not a folder",
		"use = 'lib/base'":                `s.toml:1: use: lib/base: no such file or bundled study; did you mean "lib/base.toml"?`,
		"use = ['lib/base.toml']":         "s.toml:1: use: must name one",
		"use = 'lib/loop.toml'":           "lib/loop.toml:2: use: the files use each other: lib/loop.toml → lib/loop.toml",
	} {
		if _, err := planIn(dir, &fakeCatalog{}, text); err == nil || !strings.HasPrefix(filepath.ToSlash(err.Error()), filepath.ToSlash(want)) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestAPlansFilesOutliveTheUsedFile(t *testing.T) {
	dir := folderWithBase(t)
	plan, err := planIn(dir, &fakeCatalog{}, "use = 'lib/middle.toml'")
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "lib", "base.toml")); err != nil {
		t.Fatal(err)
	}
	study, err := ParseFiles(plan.Files, nil)
	if err != nil {
		t.Fatal(err)
	}
	if again, err := study.Plan(context.Background(), &fakeCatalog{}); err != nil || !reflect.DeepEqual(meaning(again), meaning(plan)) {
		t.Errorf("the plan differs (%v)", err)
	}
}
