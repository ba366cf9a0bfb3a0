package main

import (
	"context"
	"encoding/json"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

const markup = `</title></pre></svg><script>console.error('ran')</script> & β`

const planeStudy = `title = "` + markup + `"
[params]
name = "` + markup + `"
[sweep]
N = [4, 8]
[problem]
beta = 0.5
T = 1
u0 = "sin(pi*x) * sin(pi*y)"
f = 0
exact = "ml(beta, -2 * pi^2 * t^beta) * sin(pi*x) * sin(pi*y)"
[stages]
mesh = { plugin = "mesh.graded", steps = "${N}", grading = 3 }
space = { plugin = "operator.fem2d", elements = 4 }
weights = { plugin = "weights.l1" }
solve = { plugin = "stepper.implicit" }
error = { plugin = "estimator.exact" }
centre = { plugin = "probe.point", at = [0.5, 0.5] }
`

// reportIn runs the program in dir, and returns the page that it writes to dir/out.
func reportIn(t *testing.T, dir, out string, args ...string) string {
	t.Helper()
	if log, err := command(dir, append(args, "--out", out)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	page, err := os.ReadFile(filepath.Join(dir, out, "index.html"))
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// visit uses the page's controls as a reader does, and logs what it sees. Its one
// console error shows that errors reach the test.
const visit = `<script>
addEventListener("load", async () => {
  const seen = {Title: document.querySelector("h1").textContent, Text: document.body.textContent, Times: [], Images: [], Meshed: []};
  const slider = document.querySelector("input[type=range]"), box = document.querySelector("input[type=checkbox]");
  for (const value of slider ? [slider.min, 5, slider.max] : []) {
    const figure = slider.closest("figure");
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    seen.Times.push(figure.querySelector("output").value);
    seen.Images.push(figure.querySelector(".bare image").href.baseVal, figure.querySelector(".ticked image").href.baseVal);
  }
  for (let i = 0; box && i < 2; i++, box.click()) {
    seen.Meshed.push(box.closest("figure").querySelector(".ticked").offsetHeight > 0);
  }
  document.styleSheets[0].insertRule("body { width: 368px }");
  for (const part of document.querySelectorAll("details")) part.open = true;
  dispatchEvent(new Event("resize"));
  const edge = document.body.getBoundingClientRect().right + 1;
  seen.Cut = [...document.querySelectorAll("td, th, dd")].filter(cell => cell.getBoundingClientRect().right > edge ||
    cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.textContent);
  seen.Folded = document.querySelectorAll("table + table").length;
  document.body.textContent = JSON.stringify(seen);
  console.error("visited");
});
</script></body>`

type sight struct {
	Title, Text   string
	Times, Images []string
	Meshed        []bool
	// Cut has the cells that do not fit a window of 400 px, and Folded counts the further parts of tables there.
	Cut    []string
	Folded int
}

// browse opens a page in Chromium, alone in an empty folder, and fails on any message in its console.
func browse(t *testing.T, page string) (seen sight) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "index.html")
	if err := os.WriteFile(path, []byte(strings.Replace(page, "</body>", visit, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	// Chromium's children may still write to the profile as it is removed, which t.TempDir takes for a failure.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--enable-logging=stderr", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var log strings.Builder
	cmd := exec.CommandContext(ctx, "chromium", append(args, (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String())...)
	cmd.Stderr, cmd.WaitDelay = &log, 10*time.Second
	dom, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	if console := regexp.MustCompile(`:CONSOLE.*`).FindAllString(log.String(), -1); len(console) != 1 || !strings.Contains(console[0], `"visited"`) {
		t.Fatalf("the console has %q, want only the visit's own message", console)
	}
	_, body, _ := strings.Cut(string(dom), "<body>")
	if err := json.NewDecoder(strings.NewReader(html.UnescapeString(body))).Decode(&seen); err != nil {
		t.Fatal(err)
	}
	return seen
}

func TestReportInChromium(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("chromium"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("chromium is not on the PATH, so no report is opened in a browser")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "plane.toml"), []byte(planeStudy), 0o600); err != nil {
		t.Fatal(err)
	}
	seen := browse(t, reportIn(t, dir, "plane", "run", "plane.toml"))
	if seen.Title != markup || !strings.Contains(seen.Text, planeStudy) || !strings.Contains(seen.Text, "Probes and integrals") {
		t.Errorf("the title, the workflow or the probe is missing from\n%s", seen.Text)
	}
	if !slices.Equal(seen.Times, []string{"t = 0", "t = 0.04", "t = 1"}) || len(slices.Compact(slices.Sorted(slices.Values(seen.Images)))) < 5 {
		t.Errorf("the slider shows the times %q, and each must have its own images", seen.Times)
	}
	seen = browse(t, reportIn(t, dir, "interval", "run", "paper/figure3", "--set", "tol=0.1"))
	if !slices.Equal(seen.Meshed, []bool{false, true}) {
		t.Errorf("before and after a click the mesh is shown: %v", seen.Meshed)
	}
	if len(seen.Cut) > 0 || seen.Folded == 0 {
		t.Errorf("in a narrow window %d tables fold, and these cells are cut: %q", seen.Folded, seen.Cut)
	}
}

// A loop that ends in its first iteration leaves no result of the stages that feed it.
func TestReportOfARecordHasTheWholeGraph(t *testing.T) {
	t.Parallel()
	dir, graph := t.TempDir(), regexp.MustCompile(`(?s)<svg id="graph".*?</svg>`)
	planned := graph.FindString(reportIn(t, dir, "a", "run", "paper/figure2", "--set", "tol=100"))
	recorded := graph.FindString(reportIn(t, dir, "b", "report", "--run", "last"))
	if planned != recorded || strings.Count(planned, "<rect") != 13 || strings.Count(planned, "edge fed") != 1 {
		t.Errorf("from the plan:\n%s\nfrom the record:\n%s", planned, recorded)
	}
}

func TestReportNamesItsDataAndWhatItMeasures(t *testing.T) {
	t.Parallel()
	page := reportIn(t, t.TempDir(), "out", "run", "tracer", "--set", "tol=0.1")
	if strings.Contains(page, "the error in space is not counted") {
		t.Error("the page says that the error in space is left out")
	}
	for _, want := range []string{"inflow.file", "error in time (bound)", "error in space (estimate)", "Note: the error is not controlled for a time of 0.01"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestReportStatesSeveralTermsAndOpensWithTheSolution(t *testing.T) {
	t.Parallel()
	page := reportIn(t, t.TempDir(), "out", "run", "bagley-torvik")
	if !regexp.MustCompile(`(?s)<dd>met: tol = <span class="number">1e-06.*figure-solution.*figure-bound.*figure-steps.*` +
		`Σ weight.*′\(0\).*<dd>\[{ order = 2 }, { order = 1.5, weight = 0.5 }\]</dd>`).MatchString(page) {
		t.Error("the page lacks the error, the figures, the equation and its terms, in this order")
	}
}

func TestLabelsAreRecordedAndStayText(t *testing.T) {
	t.Parallel()
	dir, study := t.TempDir(), []string{"paper/figure1", "--set", "tol=0.1"}
	reportIn(t, dir, "a", append([]string{"run"}, study...)...)
	study = append(study, "--set", "labels.error.max=<b> $x_1$ & 5%")
	// Export computes nothing, so it fails if a label is part of a key.
	tex, err := command(dir, append([]string{"export", "--format", "latex"}, study...)...).CombinedOutput()
	if want := `$N$ & \textless{}b\textgreater{} \$x\_1\$ \& 5\% & estimate, adaptive`; err != nil || !strings.Contains(string(tex), want) || strings.Contains(string(tex), "error.max") {
		t.Errorf("%v: want the heads %s in\n%s", err, want, tex)
	}
	reportIn(t, dir, "a", append([]string{"run"}, study...)...)
	page := reportIn(t, dir, "b", "report", "--run", "last")
	for _, want := range []string{">&lt;b&gt; $x_1$ &amp; 5%</text>", ">error, uniform</text>", ">adaptive</text>"} {
		if !strings.Contains(page, want) {
			t.Errorf("no legend has %s", want)
		}
	}
}
