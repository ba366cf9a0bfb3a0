package cli

import (
	"regexp"
	"runtime/debug"
	"strings"
	"testing"
)

func TestVersionFlag(t *testing.T) {
	var out strings.Builder
	root := Root()
	root.SetOut(&out)
	root.SetArgs([]string{"--version"})
	if err := root.Execute(); err != nil {
		t.Fatal(err)
	}
	want := regexp.MustCompile(`^pipeline \(subdiff\) \d+\.\d+\.\d+\ncommit: +.+\ngo: +.*go1.+\nplatform: +\w+/\w+\n` +
		`protocol: +\d+\nartifacts: +1 to 3\nstore: +\d+\n$`)
	if !want.MatchString(out.String()) {
		t.Errorf("--version prints\n%s", &out)
	}
}

func TestCommitOf(t *testing.T) {
	for want, settings := range map[string][]debug.BuildSetting{
		"not recorded":                 nil,
		"abc":                          {{Key: "vcs.revision", Value: "abc"}, {Key: "vcs.modified", Value: "false"}},
		"abc with uncommitted changes": {{Key: "vcs.modified", Value: "true"}, {Key: "vcs.revision", Value: "abc"}},
	} {
		if got := commitOf(settings); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
