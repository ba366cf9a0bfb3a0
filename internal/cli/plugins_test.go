package cli

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"example.com/subdiff/plugins"
)

var update = flag.Bool("update", false, "rewrite docs/plugins.md from the declarations")

func pluginsPage() string {
	var b strings.Builder
	b.WriteString("# Built-in plugins\n\n`pipeline plugins NAME` prints the same. This page is generated from the plugins' declarations\n" +
		"by `go test ./internal/cli -update`.\n")
	escape := strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace
	for _, p := range plugins.Builtins() {
		fmt.Fprintf(&b, "\n## %s\n\n%s\n\n| Kind | Name | Value | Meaning |\n|---|---|---|---|\n", p.Name, escape(p.Help))
		for _, s := range reference(p) {
			for _, e := range s.entries {
				fmt.Fprintf(&b, "| %s | `%s` | %s | %s |\n", s.kind, e.name, escape(e.value), escape(e.help))
			}
		}
	}
	return b.String()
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
