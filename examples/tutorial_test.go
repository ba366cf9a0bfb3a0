package examples

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// block matches a fenced block, and the file that the sentence before it ends with.
var block = regexp.MustCompile("(?s)(?:`([^`\n]+)`:\n\n)?```(\\w+)\n(.*?)```")

// TestTutorial does what the tutorial says: it runs the sh blocks, finds the
// text blocks in their output, applies the diffs and appends the rest to its file.
func TestTutorial(t *testing.T) {
	page, err := os.ReadFile("../docs/custom-plugins.md")
	must(t, err)
	for _, language := range []string{"Python", "Go"} {
		t.Run(language, func(t *testing.T) {
			_, section, _ := strings.Cut(string(page), "\n## In "+language+"\n")
			section, _, _ = strings.Cut(section, "\n## ")
			if language == "Python" {
				section = strings.ReplaceAll(section, `"python3"`, strconv.Quote(needPython(t)))
			}
			t.Parallel()
			dir, output, checked := t.TempDir(), "", 0
			for _, b := range block.FindAllStringSubmatch(section, -1) {
				switch file, kind, text := filepath.Join(dir, b[1]), b[2], b[3]; kind {
				case "sh":
					stdout, stderr, exit := execute(t, dir, "sh", "-ec", text+"pwd")
					if exit != 0 {
						t.Fatalf("%s%s", text, stderr)
					}
					lines := strings.Split(strings.TrimSpace(stdout), "\n")
					dir, output = lines[len(lines)-1], strings.Join(strings.Fields(stdout), " ")
				case "text":
					for line := range strings.Lines(text) {
						if checked++; !strings.Contains(output, strings.Join(strings.Fields(line), " ")) {
							t.Errorf("no %q in %s", line, output)
						}
					}
				case "diff":
					for _, hunk := range regexp.MustCompile(`(?m)^-(.*\n)((?:\+.*\n)+)`).FindAllStringSubmatch(text, -1) {
						edit(t, file, hunk[1], strings.ReplaceAll(hunk[2][1:], "\n+", "\n"))
					}
				default:
					must(t, os.MkdirAll(filepath.Dir(file), 0o755))
					before, _ := os.ReadFile(file)
					must(t, os.WriteFile(file, append(before, text...), 0o644))
				}
			}
			if checked == 0 {
				t.Error("the tutorial shows no output")
			}
		})
	}
}
