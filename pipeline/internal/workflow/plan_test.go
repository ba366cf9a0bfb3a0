package workflow

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk"
)

func equal(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func TestAdaptiveStudy(t *testing.T) {
	p := mustPlan(t, adaptive)
	c := p.Cases[0]
	mesh, solve, refine := c.Stages[0], c.Stages[1], c.Stages[3]
	equal(t, p.Title, "Switch at 0.28")
	equal(t, c.Params, map[string]any{"r": 0.28, "tol": 0.01, "N": 10.0})
	equal(t, mesh.Request.Options, map[string]any{"steps": 10.0, "grading": 1.0})
	equal(t, mesh.Request.Problem, map[string]any{"T": 1.0, "breakpoints": []any{}})
	equal(t, mesh.Request.Constants, map[string]float64{})
	equal(t, solve.Request.Constants, map[string]float64{"beta": 0.6, "r": 0.28})
	equal(t, solve.Fingerprint, map[string]string{
		"problem.beta": "0.6", "problem.f": "1 + t^beta + pos(t - r)", "problem.u0": "0", "params.r": "0.28"})
	equal(t, refine.Inputs, map[string]Source{"mesh": {"mesh", "mesh"}, "estimate": {"estimate", "estimate"}})
	equal(t, c.Loop.Feed, map[Source]Source{{"mesh", "mesh"}: {"refine", "mesh"}})
	equal(t, []any{c.Loop.Constants, c.Loop.MaxIterations, c.Loop.Where}, []any{map[string]float64{"tol": 0.01}, 100, "s.toml:21"})
	equal(t, []string{mesh.Locate("options.steps"), mesh.Locate("options.grading"), solve.Locate("problem.f"), solve.Locate("")},
		[]string{"s.toml:12: stages.mesh.steps", "s.toml:10: stages.mesh", "s.toml:9: problem.f", "s.toml:13: stages.solve"})
}

func TestSubstitution(t *testing.T) {
	for f, want := range map[string]float64{
		"${a}^2": 9, "${square}": 9, "1 - ${a}": 4, "1e${a}": 1e-3, "a^2": 9, "half": 0.5, "${alias}^2": 9, "T + N": 11,
	} {
		text := edit("N = 10", "N = 10\na = -3\nsquare = '${a}^2'\nhalf = 'N/20'\nalias = '${a}'", "[stages.mesh]", "breakpoints = ['"+f+"']\n[stages.mesh]")
		equal(t, mustPlan(t, text).Cases[0].Stages[0].Request.Problem["breakpoints"], []any{want})
	}
	c := mustPlan(t, edit("N = 10", "N = 10\nkind = 'graded'\nbeta = 0.3", "mesh.graded", "mesh.${kind}", "beta = 0.6", "beta = 'beta'",
		`"${N}"`, `"0.3/0.1"`, "<= tol", "<= ${tol}*T", "", "max_iterations = '${N}'\n[stages.s]\nplugin = 'all'\nword = '$${N} ${N}'")).Cases[0]
	equal(t, []any{c.Stages[0].Request.Options["steps"], c.Stages[1].Request.Problem["beta"], c.Stages[4].Request.Options["word"]}, []any{3.0, 0.3, "${N} 10"})
	equal(t, []any{c.Loop.MaxIterations, c.Loop.Until.String(), c.Loop.Constants}, []any{10, "estimate.max <= 0.01*T", map[string]float64{"T": 1}})
}

func TestShow(t *testing.T) {
	text := "show = ['estimate.${m}', 'estimate.max']\n" + edit("N = 10", "N = 10\nm = 'final'")
	equal(t, mustPlan(t, text).Show, []string{"estimate.final", "estimate.max"})
	equal(t, mustPlan(t, text, "m=max").Show, []string{"estimate.max"})
	equal(t, mustPlan(t, adaptive, "show=['estimate.final']").Show, []string{"estimate.final"})
}

func TestCases(t *testing.T) {
	const sweep = "[sweep]\nr = [1, 2]\nN = [3, 4]\n"
	const panels = "[sweep]\nN = [9]\n[[cases]]\nr = 1\nsweep = { N = [3, 4] }\n[[cases]]\nr = 2\n[[cases]]\nr = 3\nN = 5\n"
	for _, c := range []struct{ text, sets, want string }{
		{sweep, "", "[r N] 1:3 1:4 2:3 2:4"},
		{"[sweep]\nN = [3, 4]\nr = [1, 2]\n", "", "[N r] 1:3 2:3 1:4 2:4"},
		{"[sweep]\nN = [3, 4]\n[[cases]]\nr = 1\n[[cases]]\nr = 2\n", "", "[r N] 1:3 1:4 2:3 2:4"},
		{"[[cases]]\nr = 1\nlist = [3, 4]\nsweep.N = '${list}'\n", "", "[N] 1:3 1:4"},
		{sweep, "N=1e1", "[r] 1:10 2:10"},
		{sweep, "params.r=.5 sweep.N=7,8", "[N] 0.5:7 0.5:8"},
		{"", "sweep.N=[7,8]", "[N] 0.28:7 0.28:8"},
		{panels, "", "[r N] 1:3 1:4 2:9 3:5"},
		{panels, "N=7", "[r] 1:7 2:7 3:7"},
		{panels, "r=0 sweep.N=[7,8]", "[N] 0:7 0:8"},
		{"", "stages.mesh.steps=2*N r=1/2", "[] 1/2:20"},
	} {
		p := mustPlan(t, adaptive+c.text, strings.Fields(c.sets)...)
		got := fmt.Sprint(p.Swept)
		for _, each := range p.Cases {
			got += fmt.Sprintf(" %v:%v", each.Params["r"], each.Stages[0].Request.Options["steps"])
		}
		equal(t, got, c.want)
	}
}

func TestPluginsAreAskedOnceForEachDistinctQuestion(t *testing.T) {
	catalog := &fakeCatalog{}
	text := edit("T = 1", "T = 1\nkappa = 3", "", "[sweep]\nN = [1, 2, 3]\n[plugins.p]\ncommand = ['a', '${r}']\n[stages.p]\nplugin = 'p'")
	p, err := planIn("/study", catalog, text)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, *catalog, fakeCatalog{checks: 3 + 4, describes: 1})
	own := p.Cases[2].Stages[4]
	equal(t, *own.External, External{Name: "p", Command: []string{"a", "0.28"}, Dir: "/study", Where: "s.toml:25"})
	equal(t, []any{own.Request.Plugin, own.Request.Problem}, []any{"own", map[string]any{"kappa": 3.0}})
}

func TestFileStandsAsItsContents(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "d"), 0o700); err != nil {
		t.Fatal(err)
	}
	digest := func(name, contents string) string {
		path := filepath.Join(dir, "d", name)
		if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
		p, err := planIn(dir, &fakeCatalog{}, "[stages.s]\nplugin = 'all'\nfile = 'd\\"+name+"'")
		if err != nil {
			t.Fatal(err)
		}
		equal(t, p.Cases[0].Stages[0].Request.Options["file"], path)
		return p.Cases[0].Stages[0].Fingerprint["options.file"]
	}
	if first := digest("a", "1"); first != digest("b", "1") || first == digest("a", "2") {
		t.Error("a file's fingerprint must follow its contents and not its name")
	}
}

func TestFingerprintsSurviveRewriting(t *testing.T) {
	byPlugin := func(text string) map[string]map[string]string {
		prints, placed := map[string]map[string]string{}, map[string]bool{}
		for _, s := range mustPlan(t, text).Cases[0].Stages {
			prints[s.Plugin.Name], placed[s.Name] = s.Fingerprint, true
			for _, from := range s.Inputs {
				equal(t, placed[from.Stage], true)
			}
		}
		return prints
	}
	want := byPlugin(adaptive)
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	for range 200 {
		mesh, estimate := pick("mesh", "grid", "m-1"), pick("estimate", "e_2")
		tables := [][]string{
			{"params", "r = " + pick("0.28", "28e-2", "'0.28'"), "tol = " + pick("1", "0.5"), pick("", "unused = 7")},
			{"problem", "beta = " + pick("0.6", "'6/10'"), "T = " + pick("1", "1.0"), pick("", "u0 = 0", "u0 = '0.0'", "breakpoints = []", "exact = 't'"),
				"f = " + pick(`"1+t**beta+pos(t-r)"`, "'''\n(1.0 + t^(beta))\n + pos(t - r)'''")},
			{"stages." + mesh, "plugin = 'mesh.graded'", pick("", "steps = 1e1", "steps = '2*5'"), pick("", "grading = 1.0")},
			{"stages.solve", `"plugin" = "stepper"`, pick("", "inputs.mesh = '"+mesh+"'", "inputs = { mesh = '"+mesh+".mesh' }")},
			{"stages." + estimate, "plugin = 'estimator'"},
			{"stages.refine", "plugin = 'refiner'"},
			{"loop", "feed." + mesh + pick("", ".mesh") + " = 'refine'", "until = '" + estimate + ".max < tol'"},
		}
		text, newline := pick("", "\ufeff", "# caf\xe9\n"), pick("\n", "\r\n", " # [x] = \"\n\n\t")
		for _, i := range random.Perm(len(tables)) {
			lines := slices.Clone(tables[i][1:])
			random.Shuffle(len(lines), func(a, b int) { lines[a], lines[b] = lines[b], lines[a] })
			text += "[" + tables[i][0] + "]" + newline + strings.Join(lines, newline) + newline
		}
		equal(t, byPlugin(text), want)
	}
}

func TestExplain(t *testing.T) {
	for want, o := range map[string]sdk.Option{
		"integer in [1, 1e7], default 10":             {Type: sdk.Int, Range: "[1, 1e7]", Default: 10},
		"number in (0, 1), required":                  sdk.Beta,
		`formula in x, y, default "0"`:                sdk.Initial,
		"list (each: number in [0, inf)), default []": sdk.Breakpoints,
		"true or false, default false":                {Type: sdk.Bool, Default: false},
		`number or "optimal"`:                         {Type: sdk.Float, Or: &sdk.Option{Type: sdk.String, Choices: []string{"optimal"}}},
	} {
		equal(t, Explain(o), want)
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(adaptive, "r=1")
	f.Add(adaptive+"[sweep]\nN = [1, 2]\n[[cases]]\nr = '${N}'\nsweep = { tol = [1, 2] }\n[plugins.p]\ncommand = ['a']", "sweep.N=[3]")
	f.Add("[stages.s]\nplugin = 'all'\nboundary = { a = \"x\\n\", 'b' = 1 }\ndomain = [0, '''pi''']\nsolver.kind = 'a'", "stages.s.flag=true")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text, set string) {
		if strings.Contains(text+set, "file") {
			t.Skip("a made-up path may name any file")
		}
		p, err := planIn(dir, &fakeCatalog{}, text, strings.Fields(set)...)
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok && !errors.Is(err, errNoProgram) {
				t.Fatalf("not an *Error: %v", err)
			}
			if !strings.HasPrefix(err.Error(), "s.toml") && !strings.HasPrefix(err.Error(), "--set") {
				t.Fatalf("no place in: %v", err)
			}
			return
		}
		for _, c := range p.Cases {
			if len(c.Stages) == 0 {
				t.Fatal("a case has no stages")
			}
			for _, s := range c.Stages {
				for _, port := range s.Plugin.Inputs {
					if s.Inputs[port.Name].Stage == "" && !port.Optional {
						t.Fatalf("%s.%s is unwired", s.Name, port.Name)
					}
				}
			}
		}
	})
}

// BenchmarkPlan shows that ten times the stages or cases take about ten times as long.
func BenchmarkPlan(b *testing.B) {
	for _, kind := range []struct {
		name, entry string
		size        int
	}{
		{"stages", "[stages.s%d]\nplugin = 'all'\n", 20},
		{"cases", "[[cases]]\nN = %d\n", 1000},
	} {
		for _, size := range []int{kind.size, 10 * kind.size} {
			var more strings.Builder
			for i := range size {
				fmt.Fprintf(&more, kind.entry, i+1)
			}
			b.Run(fmt.Sprint(kind.name, "=", size), func(b *testing.B) {
				for b.Loop() {
					mustPlan(b, adaptive+more.String())
				}
			})
		}
	}
}
