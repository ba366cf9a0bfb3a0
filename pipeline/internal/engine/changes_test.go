package engine

import (
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
)

func TestDifferencesNameFilesSettingsAndInputs(t *testing.T) {
	recipe := func(script, version, input string, settings map[string]string) cache.Recipe {
		return cache.Recipe{Settings: settings, Inputs: map[string]cache.Digest{"mesh": cache.Digest(input)},
			Plugin: []cache.Ingredient{{Label: "name", Value: "p"}, {Label: "scheme.py", Value: script}, {Label: "version", Value: "version " + version}}}
	}
	was := recipe("a", "1", "x", map[string]string{"options.n": "1"})
	for want, now := range map[string]cache.Recipe{
		"":                     was,
		"scheme.py changed":    recipe("b", "1", "x", was.Settings),
		"plugin version 1 → 2": recipe("a", "2", "x", was.Settings),
		"input mesh changed":   recipe("a", "1", "y", was.Settings),
		"stages.s.n 1 → unset; params.r unset → 2": recipe("a", "1", "x", map[string]string{"params.r": "2"}),
	} {
		if got := strings.Join(differences("s", was, now), "; "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
