package workflow

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// settingByCase lists what the stage solve gets for a key of [problem].
func settingByCase(p *Plan, key string) (values []string) {
	for _, c := range p.Cases {
		i := slices.IndexFunc(c.Stages, func(s *Stage) bool { return s.Name == "solve" })
		values = append(values, c.Stages[i].Fingerprint["problem."+key])
	}
	return values
}

func TestProblemKeysAreSwept(t *testing.T) {
	swept := edit("", "[sweep]\nbeta = [0.2, 0.4]\n")
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "base.toml"), []byte(swept), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ text, sets, key, want string }{
		{adaptive, "sweep.beta=0.2,0.4", "beta", "0.2 0.4"},
		{adaptive, "sweep.problem.beta=1/4,.5", "beta", "0.25 0.5"},
		{adaptive, "beta=0.3", "beta", "0.3"},
		{adaptive, "u0=2", "u0", "2"},
		{adaptive, "sweep.u0=1,2", "u0", "1 2"},
		{adaptive, "sweep.f=max(t,1),t", "f", "max(t, 1) t"},
		{swept, "", "beta", "0.2 0.4"},
		{swept, "beta=0.3", "beta", "0.3"},
		{swept, "problem.beta=0.3", "beta", "0.3"},
		{swept, "problem.beta=0.3 sweep.beta=0.1,0.7", "beta", "0.1 0.7"},
		{strings.Replace(swept, "beta = 0.6\n", "", 1), "", "beta", "0.2 0.4"},
		{edit("", "[[cases]]\nbeta = 0.1\n[[cases]]\nN = 5\n"), "", "beta", "0.1 0.6"},
		{edit("", "[[cases]]\nu0 = 3\n[[cases]]\nN = 5\n"), "", "u0", "3 0"},
		{edit("", "[sweep]\nf = ['t', 1]\n"), "", "f", "t 1"},
		{"use = 'base.toml'\n[params]\nbeta = 0.3", "", "beta", "0.3"},
		{"use = 'base.toml'\n[problem]\nbeta = 0.3", "", "beta", "0.3"},
	} {
		p, err := planIn(dir, &fakeCatalog{}, c.text, strings.Fields(c.sets)...)
		if err != nil {
			t.Errorf("%s: %v\n%s", c.sets, err, c.text)
			continue
		}
		if got := strings.Join(settingByCase(p, c.key), " "); got != c.want || len(p.Warnings) > 0 {
			t.Errorf("%s: %s is %s, want %s; warnings %q\n%s", c.sets, c.key, got, c.want, p.Warnings, c.text)
		}
		if again := mustPlan(t, p.Expand()); !slices.EqualFunc(p.Cases, again.Cases, sameWork) {
			t.Errorf("%s: the expanded study differs:\n%s", c.sets, p.Expand())
		}
	}
}

func TestASweptSettingHasTheKeysOfASetOne(t *testing.T) {
	for _, set := range []string{"problem.beta=0.3", "problem.T=2", "problem.u0=2", "stages.mesh.grading=2"} {
		if !sameWork(mustPlan(t, adaptive, "sweep."+set).Cases[0], mustPlan(t, adaptive, set).Cases[0]) {
			t.Errorf("%s differs", set)
		}
	}
}

func TestAParameterWithAMeaningOfItsOwnKeepsIt(t *testing.T) {
	for _, text := range []string{
		edit("1 + t^beta", "sin(f*t)", "", "[sweep]\nf = [1, 2]"),
		edit("1 + t^beta", "sin(w*t)", "N = 10", "N = 10\nw = '2*f'", "", "[sweep]\nf = [1, 2]"),
	} {
		p := mustPlan(t, text)
		if f := settingByCase(p, "f"); f[0] != f[1] || !strings.HasPrefix(f[0], "sin(") || len(p.Warnings) > 0 {
			t.Errorf("f is %q, with warnings %q", f, p.Warnings)
		}
	}
}

func TestASweepThatMissesItsAimIsWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		edit("", "[sweep]\nbta = [0.2, 0.4]\nN = [1, 2]"):                              `s.toml:23: sweep.bta: varying bta changes no result; did you mean "beta"?`,
		edit("", "[[cases]]\nbta = 0.2\nN = 1\n[[cases]]\nbta = 0.4\nN = 2"):           `did you mean "beta"?`,
		edit("", "[sweep]\ngrading = [1, 2]"):                                          `write grading = "${grading}" under [stages.mesh]`,
		edit("", "[sweep]\nspeed = [1, 2]"):                                            `give a setting the value "${speed}"`,
		edit("", "[sweep]\nexact = ['t', 1]"):                                          "no stage reads",
		edit("T = 1", "T = 1\nu0 = 1", "1 + t", "u0 + t", "", "[sweep]\nu0 = [1, 2]"):  "problem.f uses, while problem.u0 stays 1",
		edit("", "[[cases]]\nkind = 'coarse'\nN = 1\n[[cases]]\nkind = 'fine'\nN = 2"): "",
		edit("", "[sweep]\ntol = [1, 2]"):                                              "",
	} {
		if got := strings.Join(mustPlan(t, text).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestATitleTakesAProblemKey(t *testing.T) {
	equal(t, mustPlan(t, edit("at ${r}", "with ${beta}"), "beta=0.25").Title, "Switch with 0.25")
}

func TestStandingPutsTheMetricFirst(t *testing.T) {
	loop := mustPlan(t, edit("estimate.max <= tol", "2*tol > estimate.max and estimate.final < 1 and not estimate.max == 0")).Cases[0].Loop
	const want = "estimate.max 0.125, wanted < 0.02; estimate.final 3, wanted < 1"
	equal(t, loop.Standing(map[string]float64{"estimate.max": 0.125, "estimate.final": 3}), want)
}
