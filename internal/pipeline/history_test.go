package pipeline

import (
	"strings"
	"testing"
	"time"

	"example.com/subdiff/internal/store"
)

func TestDifferencesNameFilesSettingsAndInputs(t *testing.T) {
	recipe := func(script, version, input string, settings map[string]string) store.Recipe {
		return store.Recipe{Settings: settings, Inputs: map[string]store.Digest{"mesh": store.Digest(input)},
			Plugin: []store.Ingredient{{Label: "name", Value: "p"}, {Label: "scheme.py", Value: script}, {Label: "version", Value: "version " + version}}}
	}
	was := recipe("a", "1", "x", map[string]string{"options.n": "1"})
	for want, now := range map[string]store.Recipe{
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

func TestAProcessIsAliveByItsBirthOrElseItsHeartbeat(t *testing.T) {
	self, now, old := thisProcess(), time.Now(), time.Now().Add(-time.Hour)
	elsewhere, reused := self, self
	elsewhere.Space, reused.Birth = "another boot", "0"
	if !self.alive(now) || !elsewhere.alive(now) || elsewhere.alive(old) {
		t.Error("the heartbeat does not decide")
	}
	if self.Birth != "" && (!self.alive(old) || reused.alive(now)) {
		t.Error("the start time does not decide")
	}
}
