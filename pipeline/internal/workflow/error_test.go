package workflow

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/subdiff/internal/formats/studyfile"
)

// wantFaults checks that there is a fault for each of want, and that it starts with that text.
func wantFaults(t *testing.T, text string, sets []string, want ...string) {
	t.Helper()
	_, err := planIn(t.TempDir(), &fakeCatalog{}, text, sets...)
	e, ok := errors.AsType[*Error](err)
	ok = ok && len(e.Faults) == len(want)
	for i := 0; ok && i < len(want); i++ {
		start, end, _ := strings.Cut(want[i], " … ")
		got := strings.Split(e.Error(), "\n")[i]
		ok = strings.HasPrefix(got, start) && strings.Contains(got, end)
	}
	if !ok {
		t.Errorf("got  %v\nwant %s", err, strings.Join(want, "\n     "))
	}
}

func TestSlips(t *testing.T) {
	for line, want := range map[string]string{
		"beta = .5":               "7: problem.beta: .5 is not a number in TOML; write 0.5",
		"beta = 0,5":              "7: problem.beta: 0,5 is not a number in TOML; write 0.5",
		"beta = 1.":               "7: problem.beta: 1. is not a number in TOML; write 1",
		"beta = 5d-1":             "7: problem.beta: 5d-1 is not a number in TOML; write 0.5",
		"beta = 1,000":            "7: problem.beta: the comma in 1,000 is ambiguous; write 1000 or 1.000",
		"beta = 1, 2, 3":          "7: problem.beta: a list has … [1, 2, 3]",
		"beta = −0.5":             "7: problem.beta: −0.5 has a typographic minus; write -0.5",
		"beta = 1/2 # half":       `7: problem.beta: text and formulas need quotes; write "1/2"`,
		"beta = ${r}":             `7: problem.beta: text and formulas need quotes; write "${r}"`,
		"beta = “r”":              `7: problem.beta: curly quotes do not make a string; write "r"`,
		`beta = "r”`:              "7: a curly quote does not close a string",
		`beta = "r`:               "7: the string is never closed",
		"beta =\u00a00.5":         "7: problem.beta: there is a no-break space",
		"beta\u00a0= 0.5":         "7: there is a no-break space",
		"beta =":                  "7: problem.beta: the value is missing",
		"beta = True":             "7: problem.beta: write true",
		"beta = nan":              "7: problem.beta: NaN is not a finite number",
		"beta = 1e999":            "7: 1e999 is out of range",
		"beta: 0.5":               `7: expected = after "beta" … write key = value`,
		"β = 0.5":                 "7: expected a key … ASCII",
		"% note":                  "7: expected a key … a comment starts with #",
		"beta = { a = 0,5 }":      "7: 5 stands where a key belongs",
		"beta = [1, 2":            "8: expected a comma, or the ] that closes the bracket on line 7",
		`beta = "C:\Users\me"`:    "7: a backslash",
		"beta = 0.5\nbeta = 0.6":  "8: problem.beta is already given on line 7",
		"beta = 0.5\n[problem]":   "8: problem is already given on line 6",
		"Beta = 0.5":              `7: problem: unknown key "Beta"; did you mean "beta"?`,
		"beta = 1":                "7: problem.beta: must be a number in (0, 1), not 1",
		`beta = "4*r"`:            `7: problem.beta: must be a number in (0, 1), but "4*r" is 1.12`,
		`beta = "2r"`:             `7: problem.beta: in "2r": column 2 … write 2*r`,
		`beta = "t"`:              "7: problem.beta: this must be a constant",
		`beta = "1/0"`:            `7: problem.beta: "1/0" is +Inf`,
		`beta = "beta"`:           "7: problem.beta: the value depends on itself: problem.beta → problem.beta",
		`beta = "${tl}"`:          `7: problem.beta: unknown parameter "tl"; did you mean "tol"?`,
		`beta = "${r"`:            `7: problem.beta: "${r" is never closed`,
		`beta = "${2*r}"`:         "7: problem.beta: unknown parameter … holds one name",
		"beta = [0.2, 0.4]":       "7: problem.beta: must be a number in (0, 1), not a list of 2 … [sweep]",
		"beta = 0.5\nu0 = 't'":    "8: problem.u0: this formula may depend on x and y, but not on t",
		"beta = 0.5\nexact = 'q'": `8: problem.exact: unknown name "q"`,
		"beta = 0.5\nspeed = 1":   `8: problem: unknown key "speed" … [params]`,
		"":                        "13: stages.solve: stepper needs beta; add it under [problem] as a number in (0, 1)",
	} {
		wantFaults(t, edit("beta = 0.6", line), nil, "s.toml:"+want)
	}
}

func TestOptionFaults(t *testing.T) {
	for line, want := range map[string]string{
		"histroy = 1":                `3: stages.s: unknown option "histroy"; did you mean "history"?`,
		"beta = 0.5":                 `3: stages.s: unknown option "beta"; move it under [problem]`,
		"extra = 's'":                `3: stages.s: unknown option "extra"; to wire the port`,
		"history = 'Dense'":          `3: stages.s.history: must be "fast" or "dense", not "Dense"; did you mean "dense"?`,
		"flag = 'true'":              `3: stages.s.flag: must be true or false, not "true"; remove the quotes`,
		"domain = [1]":               "3: stages.s.domain: must be a list of 2 (each: number), not a list of 1",
		"domain = [\n1, # ]\ntrue]":  "5: stages.s.domain[2]: must be a number, not true",
		"\nboundary.left = 'y'":      "4: stages.s.boundary.left: this formula may depend on x, but not on y",
		"solver = { tol = 1 }":       "3: stages.s.solver: kind is missing",
		"[stages.s.solver]\nknd = 1": `4: stages.s.solver: unknown key "knd"; did you mean "kind"?`,
		"file = 'none.txt'":          "3: stages.s.file: / … relative to the workflow file",
		"file = '.'":                 "3: stages.s.file: / … this is a folder",
		`file = "data\new.txt"`:      "3: stages.s.file: a backslash",
		"inputs = 's'":               "3: stages.s.inputs: must be a table",
		"inputs.extar = 's'":         `3: stages.s.inputs: unknown input port "extar"; did you mean "extra"?`,
		"inputs.extra = 's'":         "3: stages.s.inputs.extra: stage s has no outputs",

		"word = '''blame options.boundary.left'''\nboundary = {\nright = \"\"\"\n1\"\"\",\n'left' = 2}": "7: stages.s.boundary.left: refused",
		"word = 'blame options.domain'":            "1: stages.s: refused",
		"word = 'blame problem.T'\n[problem]\nT=1": "5: problem.T: refused",
	} {
		wantFaults(t, "[stages.s]\nplugin = 'all'\n"+line, nil, "s.toml:"+want)
	}
}

func TestStructureFaults(t *testing.T) {
	own := func(command string) string { return edit("", "[plugins.p]\ncommand = "+command+"\n") }
	for _, c := range []struct{ text, want string }{
		{"", "1: the workflow has no stages"},
		{"beta = 1\n" + adaptive, `1: unknown key "beta"; move it under`},
		{edit(`"Switch at ${r}"`, "1"), "1: title: must be a string"},
		{"show = ['mesh.max',\n'estimate.max']\n" + adaptive, `1: show[1]: unknown metric "mesh.max"; choose from estimate.final, estimate.max`},
		{"show = 'estimate.max'\n" + adaptive, `1: show: must be a list of words; write show = ["estimate.max"]`},
		{edit("", "[stages.s]\nplugin = 'all'\nshow = []"), `24: stages.s: unknown option "show"; move it to the top`},
		{edit("[stages.mesh]", "[stage.mesh]"), `10: unknown section "stage"; did you mean "stages"?`},
		{edit("[stages.mesh]", `[stages."a b"]`), "10: stages.a b: a stage's name"},
		{"[[stages]]\nplugin = 'all'", "1: stages: start each stage with [stages.NAME]"},
		{edit(`plugin = "stepper"`, ""), "13: stages.solve: the stage has no plugin"},
		{edit(`plugin = "stepper"`, "Plugin = 1"), `14: stages.solve: unknown key "Plugin"; did you mean "plugin"?`},
		{edit("mesh.graded", "mesh.uniform"), `11: stages.mesh.plugin: unknown plugin "mesh.uniform"; choose from mesh.graded`},
		{edit("N = 10", "N = 2.5"), "12: stages.mesh.steps: must be an integer in [1, 1e7], not 2.5 (from s.toml:5: params.N)"},
		{edit("steps =", "grading = 'optimla'\nsteps ="), `12: stages.mesh.grading: must be … did you mean "optimal"?`},
		{"[stages.s]\nplugin = 'needy'", "1: stages.s: needy needs the option lambda"},
		{"[stages.s]\nplugin = 'needy'\nlamda = 1", `3: stages.s: unknown option "lamda"`},
		{edit("N = 10", "N = 10\npi = 3"), "6: params.pi: pi has a meaning"},
		{edit("N = 10", "N = 10\na-b = 3"), "6: params.a-b: a parameter's name"},
		{edit("N = 10", "N = '${M}'\nM = '1${N}'"), "5: params.N: the value depends on itself: params.N → params.M → params.N"},
		{edit("N = 10", "N = ['${N}']"), "5: params.N: the value depends on itself"},
		{edit("r = 0.28", "r = true"), "9: problem.f: r is not a number"},
		{edit("r = 0.28", "r = [1]", "t - r", "${r}"), "9: problem.f: ${r} is a list of 1"},
		{edit("N = 10", "N = 10\nbeta = 0.2"), `8: problem.beta: beta is 0.6 here but 0.2 as a parameter (s.toml:6); write beta = "${beta}"`},
		{edit("", "[sweep]\nN = [1, 0, -1]"), "12: stages.mesh.steps: must be an integer in [1, 1e7], not 0 (from s.toml:23: sweep.N[2])"},
		{edit("", "[sweep]\nN = []"), "23: sweep.N: must be a list of one or more"},
		{edit("", "[sweep]\nproblem.T = [1]"), "23: sweep.problem: a parameter is"},
		{edit("", "[cases]\nN = 1"), "22: cases: start each case with [[cases]]"},
		{edit("", "[[cases]]\nN = 1\n[[cases]]\n[cases.sweep]\nN = 2"), "26: cases[2].sweep.N: must be a list"},
		{edit("", "[[cases]]\nN = 1\nsweep.N = [2]"), "24: cases[1].sweep.N: this case both sets and sweeps N"},

		{edit("", "[stages.e]\nplugin = 'estimator'"), `17: stages.refine: input "estimate" could come from estimate, e; choose with a line such as inputs = { estimate = "estimate" }`},
		{"[stages.e]\nplugin = 'estimator'", `1: stages.e: input "solution" is unwired … stepper`},
		{edit(`"stepper"`, "'stepper'\ninputs.mesh = 'mseh'"), `15: stages.solve.inputs.mesh: unknown stage "mseh"; did you mean "mesh"?`},
		{edit(`"stepper"`, "'stepper'\ninputs.mesh = 'mesh.m'"), `15: stages.solve.inputs.mesh: stage mesh has no output "m"`},
		{edit(`"stepper"`, "'stepper'\ninputs.mesh = 'estimate'"), "15: stages.solve.inputs.mesh: the port takes mesh, but estimate gives estimate"},
		{edit(`"stepper"`, "'stepper'\ninputs.mesh = 'refine'"), "13: stages.solve: the stages form a cycle: solve → estimate → refine → solve"},
		{edit(`feed = { mesh = "refine" }`, ""), "19: loop: the loop needs a table"},
		{edit(`mesh = "refine"`, `mesh = "solve"`), "20: loop.feed.mesh: solve gives solution, which cannot stand in for the mesh of mesh"},
		{edit(`mesh = "refine"`, `mesh = "mesh"`), "20: loop.feed.mesh: a stage cannot stand in for itself"},
		{edit(`mesh = "refine"`, `mesh = "refine", "mesh.mesh" = "refine"`), "20: loop.feed.mesh.mesh: mesh.mesh is fed twice"},
		{edit(`mesh = "refine"`, `mesh = "w"`, "", "[stages.w]\nplugin = 'twin'"), "20: loop.feed.mesh: several outputs fit"},
		{edit(`mesh = "refine"`, `mesh = "w.a"`, `"refiner"`, "'all'", "", "[stages.w]\nplugin = 'twin'"), "20: loop.feed.mesh: w does not depend on mesh"},
		{edit("until", "untul"), `21: loop: unknown key "untul"; did you mean "until"?`},
		{edit("estimate.max", "estimate.mx"), `21: loop.until: stage estimate has no metric "mx"; did you mean "max"?`},
		{edit("estimate.max", "estimat.max"), `21: loop.until: unknown stage "estimat"`},
		{edit("estimate.max", "estimate"), "21: loop.until: estimate is a stage"},
		{edit("estimate.max", "mesh.max"), "21: loop.until: stage mesh reports no metrics"},
		{edit("<= tol", "<= toll"), `21: loop.until: unknown name "toll"; did you mean "tol"?`},
		{edit(" <= tol", ""), "21: loop.until: the condition compares nothing"},
		{edit("stages.estimate", "stages.e-1", "estimate.max", "e-1.max"), `21: loop.until: a formula cannot name the stage "e-1"`},
		{edit("", "max_iterations = 0"), "22: loop.max_iterations: must be an integer in [1, 1e6], not 0"},

		{edit("", "[plugins.p]"), "22: plugins.p: the plugin has no command"},
		{edit("", "[plugins.weights.p]\ncommand = ['a']"), `22: plugins.weights: a name with a dot needs quotes; write [plugins."weights.p"]`},
		{own("'python3 a.py'"), `23: plugins.p.command: must be a list of words; write command = ["python3", "a.py"]`},
		{own("[]"), "23: plugins.p.command: the command is empty"},
		{own("['ports']"), `22: plugins.p: … output port "mesh" is declared twice`},
		{own("['range']"), `22: plugins.p: … option "a": the range "0..1"`},
		{own("['inputs']"), `22: plugins.p: … cannot be named "inputs"`},
		{own("['type']"), `22: plugins.p: … unknown type "double"`},
		{own("['default']") + "[stages.p]\nplugin = 'p'", "22: plugins.p: the default of a: must be an integer"},
	} {
		wantFaults(t, c.text, nil, "s.toml:"+strings.Replace(c.want, ": … ", ": the plugin describes itself wrongly … ", 1))
	}
}

func TestSetFaults(t *testing.T) {
	for set, want := range map[string]string{
		"r":                     "write PATH=VALUE",
		"toll=1":                `unknown parameter "toll"; did you mean "tol"?`,
		"bta=0.5":               `unknown parameter "bta"; did you mean "beta"?`,
		"sweep.steps=1,2":       `unknown parameter "steps"; did you mean "sweep.stages.mesh.steps"?`,
		"sweep.beta=0.5,3":      "must be a number in (0, 1), not 3",
		"beta=0.2,0.4":          `in "0.2,0.4": column 4: unexpected comma; commas separate a function's arguments; for a case with each value, write --set sweep.beta=0.2,0.4`,
		"sweep.beta=0:0.1:1":    `in "0:0.1:1": column 2: this : has no ?; write condition ? a : b; a sweep takes no range`,
		"sweep.n=[1]":           `unknown parameter "n"; did you mean "N"?`,
		"param.r=1":             `unknown section "param"; did you mean "params"?`,
		"mesh.steps=1":          `unknown section "mesh"; did you mean "stages.mesh.steps"?`,
		"stages.msh.steps=1":    `unknown stage "msh"; did you mean "mesh"?`,
		"stages.mesh.stpes=1":   `unknown option "stpes"; did you mean "steps"?`,
		"stages.mesh.steps.a=1": `stages.mesh.steps is "${N}", not a table`,
		"problem.beta=2":        "must be a number in (0, 1), not 2",
		"problem.beta=nan":      "NaN is not a finite number",
		"problem.bta=0.5":       `unknown key "bta"; did you mean "beta"?`,
		"loop.max_iteration=1":  `unknown key "max_iteration"`,
		"sweep.N=[1,":           "the bracket is never closed",
		"cases.N=1":             "a single case cannot be set",
	} {
		wantFaults(t, adaptive, []string{set}, "--set "+set+": "+want)
	}
}

func TestIndependentFaultsComeTogetherAndOnce(t *testing.T) {
	wantFaults(t, edit("steps", "stpes", "beta = 0.6", "beta = 2", "<= tol", "<= q", "", "[sweep]\nN = [1, 2, 3]"), nil,
		"s.toml:12: stages.mesh: unknown option", "s.toml:7: problem.beta", "s.toml:21: loop.until")
}

func TestLimits(t *testing.T) {
	var stages, text, lists strings.Builder
	for i := range maxStages + 1 {
		fmt.Fprintf(&stages, "[stages.s%d]\nplugin = 'all'\n", i)
	}
	for i := range 40 {
		fmt.Fprintf(&text, "a%02d = '${a%02d}${a%02[2]d}'\n", i+1, i)
		fmt.Fprintf(&lists, "a%02d = ['${a%02d}', '${a%02[2]d}']\n", i+1, i)
	}
	long := "[" + strings.Repeat("1,", 200) + "]\n"
	for _, c := range []struct{ text, want string }{
		{strings.Repeat("#", studyfile.MaxBytes+1), "larger than the limit"},
		{"a = " + strings.Repeat("{a = ", 5000), "nested more than 16"},
		{"a = " + strings.Repeat("[", 5000), "nested more than 16"},
		{"[" + strings.Repeat("a.", 5000) + "a]", "nested more than 16"},
		{strings.Repeat("a", 5000) + " = 1", "longer than the limit"},
		{stages.String(), "more than the limit of 1000"},
		{edit("", "[sweep]\na = "+long+"b = "+long+"c = "+long), "more than 20000 cases"},
		{edit("[problem]", "a00 = 'x'\n"+text.String()+"[problem]"), "longer than 65536 bytes"},
		{edit("[problem]", "a00 = 'x'\n"+lists.String()+"[problem]"), "more than 20000000 values"},
	} {
		_, err := planIn(".", &fakeCatalog{}, c.text)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestCatalogErrorsKeepTheirCauseAndGainAPlace(t *testing.T) {
	_, err := planIn(".", &fakeCatalog{}, edit("", "[plugins.p]\ncommand = ['missing']"))
	if !errors.Is(err, errNoProgram) || !strings.HasPrefix(err.Error(), "s.toml:22: plugins.p: ") {
		t.Errorf("got %v", err)
	}
}
