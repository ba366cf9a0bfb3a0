package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// studyAround returns a folder with a study whose weights come from a command.
func studyAround(t *testing.T, command []string) string {
	words, _ := json.Marshal(command)
	return folderWithStudy(t, fmt.Sprintf(`
[problem]
beta = 0.6
T = 1
[plugins.mine]
command = %s
[stages]
mesh = { plugin = "mesh.graded", steps = 8 }
scheme = { plugin = "mine" }
space = { plugin = "operator.scalar" }
solve = { plugin = "stepper.implicit" }
`, words))
}

func TestAFaultyPluginGivesAClearError(t *testing.T) {
	t.Parallel()
	shell := func(script string) []string { return []string{"sh", "-c", "echo last words >&2; " + script} }
	for _, c := range []struct {
		name    string
		command []string // the default is the faulty plugin of that name
		code    int
		want    string
	}{
		{"missing", []string{"./absent"}, 2, `cannot run "./absent"`},
		{"not-executable", []string{"./study.toml"}, 2, "permission denied"},
		{"prints", shell("echo hello; sleep 3600"), 1, `printed "hello" before its handshake`},
		{"other-version", shell("echo '1|7|unix|none|grpc'; sleep 3600"), 1, "does not speak protocol version 1"},
		{"exits-at-once", shell("exit 3"), 1, "ended before its handshake (exit status 3)"},
		{"crashes-at-once", shell("kill -s USR1 $$"), 1, "ended before its handshake (signal: user defined signal 1)"},
		{"orphans-at-once", shell("sleep 3600 & exit 3"), 1, "ended before its handshake (exit status 3)"},
		{"hangs-at-once", shell("sleep 3600 & wait"), 1, "has not started and described itself within LIMIT"},
		{"hangs-in-describe", nil, 1, "has not started and described itself within LIMIT"},
		{"hangs-in-check", nil, 1, "has not checked its settings within LIMIT"},
		{"panics-in-check", nil, 1, "panicked: no check"},
		{"stops", nil, 1, "stopped by a signal"},
		{"panics", nil, 1, "panicked: no weights"},
		{"exits", nil, 1, "died (exit status 7)"},
		{"chatters", nil, 1, "    step 19999\n    last words"},
		{"orphans", nil, 1, "died (exit status 7)"},
		{"unsealed", nil, 1, `has not sealed its output "weights"`},
		{"short-rows", nil, 1, `"rows"`},
		{"other-steps", nil, 1, `7 steps, but the input "mesh" has 8`},
		{"nan", nil, 1, "NaN"},
		{"nan-metric", nil, 1, `the metric "note" is NaN`},
		{"undeclared", nil, 1, `"surprise", which it does not declare`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if c.command == nil {
				c.command = faultyCommand(c.name)
			}
			dir, limit, runs := studyAround(t, c.command), time.Minute, 2
			if strings.HasPrefix(c.name, "hangs") || c.name == "stops" {
				limit, runs = time.Second, 1
			}
			// A second run that fails alike has found nothing of the plugin's in the store.
			for ; runs > 0; runs-- {
				run := startWatched(t, dir, []string{"SUBDIFF_PLUGIN_TIMEOUT=" + limit.String()}, "run", "study.toml")
				code, text := run.finish(), run.stderr.String()
				want := strings.ReplaceAll(c.want, "LIMIT", limit.String())
				if code != c.code || !strings.Contains(text, want) || !strings.Contains(text, "stages.scheme") ||
					strings.Contains(text, "    last words") != (c.code == 1) || strings.Contains(text, "to resume") ||
					strings.Count(text, "\n") > 45 {
					if limit > 30*time.Second || !strings.Contains(text, "sets the limit") {
						t.Fatalf("exit code %d, want %d with %q:\n%s", code, c.code, want, text)
					}
					// On a busy machine, a short limit can run out before the plugin reaches its fault.
					limit, runs = 6*limit, runs+1
				}
			}
		})
	}
}

func TestAPluginThatIgnoresTheLifelineDiesWithTheHost(t *testing.T) {
	t.Parallel()
	for _, command := range [][]string{
		faultyCommand("deaf"),
		append([]string{"sh", "-c", `sleep 3600 & "$@"; wait`, "wrapper"}, faultyCommand("deaf")...),
		{"sh", "-c", "touch running $PLUGIN_UNIX_SOCKET_DIR/socket; sleep 3600"},
	} {
		dir := studyAround(t, command)
		run := startWatched(t, dir, nil, "run", "study.toml")
		for ; run.running(); time.Sleep(2 * time.Millisecond) {
			if _, err := os.Stat(filepath.Join(dir, "running")); err == nil {
				_ = run.Process.Kill() // it fails once the host is dead
			}
		}
		if code := run.finish(); code != -1 {
			t.Errorf("%v: exit code %d after\n%s", command, code, &run.stderr)
		}
	}
}
