package examples

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var wholeManual = flag.Bool("manual", false, "run the examples of every page, not only of the quick ones")

var quickPages = []string{"../docs/custom-plugins.md"}

// referencePages open with an example that runs.
var referencePages = []string{"bound", "data", "equations", "formulas", "paper", "python", "resuming", "space", "store"}

// block matches a fenced block, with the file that the sentence before it ends with; or a picture, with the figure that it shows.
var block = regexp.MustCompile("(?ms)(?:`([\\w./-]+\\.[a-z]+)`:\n\n)?^```(\\w*)\n(.*?)^```" + `|\((\S+\.png)\) <!-- (\S+) -->`)

// TestManual does what the pages say, as a reader would. CONTRIBUTING.md has the conventions.
func TestManual(t *testing.T) {
	pages := quickPages
	if *wholeManual {
		tutorials, err := filepath.Glob("../docs/tutorials/*.md")
		must(t, err)
		pages = slices.Concat(pages, tutorials, []string{"../README.md"})
		for _, name := range referencePages {
			pages = append(pages, "../docs/"+name+".md")
		}
		if *redraw {
			pages = append(pages, "../docs/gallery.md")
		}
	}
	for _, page := range pages {
		text, err := os.ReadFile(page)
		must(t, err)
		// A page that repeats itself for Go starts afresh there.
		for i, part := range strings.Split(string(text), "\n## In Go\n") {
			t.Run(strings.TrimSuffix(filepath.Base(page), ".md")+strings.Repeat("-go", i), func(t *testing.T) {
				t.Parallel()
				r := reader{t: t, dir: t.TempDir()}
				r.follow(part, filepath.Dir(page))
			})
		}
	}
}

// A reader follows a page from an empty folder.
type reader struct {
	t      *testing.T
	dir    string
	env    []string
	output string              // of the last block that ran
	cell   func(string) string // runs code in the page's Python session
}

// follow reads a page, whose links start from the folder.
func (r *reader) follow(page, folder string) {
	t := r.t
	blocks := block.FindAllStringSubmatch(page, -1)
	r.env = append(os.Environ(), "SUBDIFF_STORE=")
	if slices.ContainsFunc(blocks, func(b []string) bool { return b[2] == "python" || strings.Contains(b[3], "python") }) {
		r.installPython()
	}
	checked, pictures := false, map[string]string{}
	for _, b := range blocks {
		switch name, kind, text := b[1], b[2], b[3]; {
		case b[4] != "":
			checked, pictures[b[4]] = true, b[5]
		case kind == "sh":
			r.shell(text)
		case kind == "text":
			checked = true
			if line, ok := shows(r.output, text); !ok {
				t.Errorf("no line %q in\n%s", line, r.output)
			}
		case name != "" && kind == "diff":
			for _, hunk := range regexp.MustCompile(`(?m)^-(.*\n)((?:\+.*\n)+)`).FindAllStringSubmatch(text, -1) {
				edit(t, filepath.Join(r.dir, name), hunk[1], strings.ReplaceAll(hunk[2][1:], "\n+", "\n"))
			}
		case name != "":
			file := filepath.Join(r.dir, name)
			must(t, os.MkdirAll(filepath.Dir(file), 0o755))
			before, _ := os.ReadFile(file)
			must(t, os.WriteFile(file, append(before, text...), 0o644))
		case kind == "python":
			if r.cell == nil {
				r.cell = r.startPython()
			}
			r.output = r.cell(text)
		}
	}
	for link, figure := range pictures {
		r.picture(filepath.Join(r.dir, figure), filepath.Join(folder, link))
	}
	if !checked {
		t.Error("the page shows no output")
	}
}

// installPython puts first on the PATH a python3 that has this checkout's package and what that needs.
func (r *reader) installPython() {
	python, err := exec.LookPath(needPython(r.t))
	must(r.t, err)
	bin := r.t.TempDir()
	// A link would lose a virtual environment, and a script that is written while
	// other tests fork can be too busy to run. So a child process writes it.
	script := fmt.Sprintf("#!/bin/sh\nPATH=${PATH#*:} exec '%s' \"$@\"\n", python)
	if _, stderr, exit := execute(r.t, bin, "sh", "-ec", `printf %s "$0" >python3; chmod +x python3; ln -s python3 python`, script); exit != 0 {
		r.t.Fatal(stderr)
	}
	r.env = append(r.env, "PATH="+bin+":"+os.Getenv("PATH"), "PYTHONPATH="+absolute(r.t, "../python"), "PYTHONDONTWRITEBYTECODE=1", "MPLBACKEND=Agg")
}

// shell runs commands that must succeed, and stays in the folder where they end.
func (r *reader) shell(commands string) {
	cmd := exec.Command("sh", "-ec", commands+"echo; pwd")
	cmd.Dir, cmd.Env = r.dir, r.env
	out, err := cmd.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s%s%v", commands, out, err)
	}
	r.output = strings.TrimSuffix(string(out), "\n")
	r.dir = r.output[strings.LastIndex(r.output, "\n")+1:]
}

// startPython returns a function that runs code as a notebook runs a cell, and returns what it prints.
func (r *reader) startPython() func(string) string {
	const kernel = `import json, sys
names = {"__name__": "__main__"}
for cell in sys.stdin:
    exec(json.loads(cell), names)
    print(end="\0", flush=True)`
	cmd := exec.Command("sh", "-c", `exec python3 -uc "$0" 2>&1`, kernel)
	cmd.Dir, cmd.Env = r.dir, r.env
	stdin, err := cmd.StdinPipe()
	must(r.t, err)
	stdout, err := cmd.StdoutPipe()
	must(r.t, err)
	must(r.t, cmd.Start())
	printed := bufio.NewReader(stdout)
	r.t.Cleanup(func() {
		_ = stdin.Close()
		last, _ := io.ReadAll(printed)
		if err := cmd.Wait(); err != nil {
			r.t.Errorf("Python: %s%v", last, err)
		}
	})
	return func(code string) string {
		must(r.t, json.NewEncoder(stdin).Encode(code))
		out, err := printed.ReadString(0)
		if err != nil {
			r.t.Fatalf("%s%s", code, out)
		}
		return strings.TrimSuffix(out, "\x00")
	}
}

var lineToken = regexp.MustCompile(`-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|.`)

// tokens cuts a line into numbers and single characters, with one space for each run of them.
func tokens(line string) []string {
	return lineToken.FindAllString(strings.Join(strings.Fields(line), " "), -1)
}

// shows says whether each line of an excerpt is part of a line of the output, or else which is not.
func shows(output, excerpt string) (missing string, ok bool) {
	printed := strings.Split(output, "\n")
	for line := range strings.Lines(excerpt) {
		shown := append([]string{"…"}, tokens(line)...)
		if !slices.ContainsFunc(printed, func(p string) bool { return begins(tokens(p), shown) }) {
			return strings.TrimSpace(line), false
		}
	}
	return "", true
}

// begins says whether the printed tokens begin with those shown, where an ellipsis stands for any number of them.
func begins(printed, shown []string) bool {
	switch {
	case len(shown) == 0:
		return true
	case shown[0] == "…":
		return begins(printed, shown[1:]) || len(printed) > 0 && begins(printed[1:], shown)
	}
	return len(printed) > 0 && agree(shown[0], printed[0]) && begins(printed[1:], shown[1:])
}

// agree says whether a token is the one shown. A number must be so to its last digit, or to 0.1%.
func agree(shown, printed string) bool {
	a, errA := strconv.ParseFloat(shown, 64)
	b, errB := strconv.ParseFloat(printed, 64)
	if errA != nil || errB != nil {
		return shown == printed
	}
	digits, exponent, _ := strings.Cut(shown, "e")
	_, decimals, fractional := strings.Cut(digits, ".")
	if !fractional && exponent == "" {
		return a == b
	}
	power, _ := strconv.Atoi(exponent)
	return math.Abs(a-b) <= max(0.5*math.Pow10(power-len(decimals)), 1e-3*math.Abs(a))
}

func TestShownOutputIsCompared(t *testing.T) {
	const output = "  N  error\n256   4.0265e-05  1.496\nconverged in 0.31 s, u = -0.427584\n"
	for excerpt, want := range map[string]bool{
		"N error\n256 4.0e-05 1.5": true, "256 4.0266e-05": true, "converged in … u = -0.4276": true, "256 … 1.496": true,
		"256 4.1e-05": false, "256 4.0265e-06": false, "56 4.0265e-05": false, "257 4.0265e-05": false,
		"u = 0.4276": false, "… 0.4276": false, "stalled in …": false, "error 256": false,
	} {
		if _, got := shows(output, excerpt); got != want {
			t.Errorf("%q: got %v, want %v", excerpt, got, want)
		}
	}
}
