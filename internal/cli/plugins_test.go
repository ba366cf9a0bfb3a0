package cli

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins"
	"example.com/subdiff/plugins/sdk"
)

var update = flag.Bool("update", false, "rewrite docs/plugins.md from the declarations")

var escapeMarkdown = strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace

// pluginsPage describes the keys of [problem] once, and likewise what several plugins declare alike.
func pluginsPage() string {
	var b strings.Builder
	b.WriteString("# Built-in plugins\n\nTo look up a plugin's options and metrics, find it here, or run `pipeline plugins NAME`.\n" +
		"A port's name is its [type](artifacts.md), apart from the prefix `subdiff.`, unless another is given.\n" +
		"`go test ./internal/cli -update` generates this page.\n\n## Problem keys\n\n" +
		"Each plugin lists the keys of `[problem]` that it reads, and says where it takes other values than these.\n")
	usual := usualProblemKeys()
	writeTable(&b, "Key", usual)
	first := map[entry]string{}
	for _, p := range plugins.Builtins() {
		fmt.Fprintf(&b, "\n## %s\n\n%s\n\n", p.Name, escapeMarkdown(p.Help))
		writeList(&b, "Inputs", portNames(p.Inputs))
		writeList(&b, "Outputs", portNames(p.Outputs))
		var keys []string
		for _, e := range optionEntries(p.Problem) {
			key := "`" + e.name + "`"
			if !slices.ContainsFunc(usual, func(u entry) bool { return u.name == e.name && u.value == e.value }) {
				key += " (" + escapeMarkdown(e.value) + ")"
			}
			keys = append(keys, key)
		}
		writeList(&b, "Problem keys", keys)
		options := listRepeated(&b, p.Name, "Options", optionEntries(p.Options), first)
		metrics := listRepeated(&b, p.Name, "Metrics", metricEntries(p.Metrics), first)
		writeTable(&b, "Option", options)
		writeTable(&b, "Metric", metrics)
	}
	return b.String()
}

// usualProblemKeys returns each key as most plugins declare it.
func usualProblemKeys() (usual []entry) {
	count := map[entry]int{}
	for _, p := range plugins.Builtins() {
		for _, e := range optionEntries(p.Problem) {
			count[e]++
			if i := slices.IndexFunc(usual, func(u entry) bool { return u.name == e.name }); i < 0 {
				usual = append(usual, e)
			} else if count[e] > count[usual[i]] {
				usual[i] = e
			}
		}
	}
	return usual
}

func portNames(ports []sdk.Port) (names []string) {
	for _, port := range ports {
		name := "`" + port.Name + "`"
		if strings.TrimPrefix(port.Type, "subdiff.") != port.Name {
			name += " of type " + port.Type
		}
		if port.Optional {
			name += " (optional)"
		}
		names = append(names, name)
	}
	return names
}

// listRepeated points to the first plugin that has an entry, and returns the entries that are new.
func listRepeated(b *strings.Builder, plugin, kind string, entries []entry, first map[entry]string) (fresh []entry) {
	repeated := map[string][]string{}
	for _, e := range entries {
		if other, seen := first[e]; seen {
			repeated[other] = append(repeated[other], "`"+e.name+"`")
		} else {
			first[e], fresh = plugin, append(fresh, e)
		}
	}
	for _, other := range slices.Sorted(maps.Keys(repeated)) {
		writeList(b, fmt.Sprintf("%s as in [%s](#%s)", kind, other, strings.ReplaceAll(other, ".", "")), repeated[other])
	}
	return fresh
}

func writeList(b *strings.Builder, label string, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(b, "- %s: %s\n", label, strings.Join(items, ", "))
	}
}

func writeTable(b *strings.Builder, kind string, entries []entry) {
	if len(entries) > 0 {
		fmt.Fprintf(b, "\n| %s | Meaning | Value |\n|---|---|---|\n", kind)
	}
	for _, e := range entries {
		fmt.Fprintf(b, "| `%s` | %s | %s |\n", e.name, escapeMarkdown(e.help), escapeMarkdown(e.value))
	}
}

func TestPluginsPageIsCurrent(t *testing.T) {
	const path = "../../docs/plugins.md"
	want := pluginsPage()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Error("docs/plugins.md differs from the declarations; run go test ./internal/cli -update")
	}
}
