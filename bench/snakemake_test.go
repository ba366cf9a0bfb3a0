package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// BenchmarkAgainstSnakemake times 200 independent trivial stages, each with its
// own key, against 200 jobs that each touch a file, two at a time on both sides.
// A ratio is pipeline's time over Snakemake's.
func BenchmarkAgainstSnakemake(b *testing.B) {
	const stages = 200
	snakemake, err := exec.LookPath("snakemake")
	if err != nil {
		b.Skip("snakemake is not installed")
	}
	snakefile := fmt.Sprintf(`
rule all:
    input: expand("out/{i}", i=range(%d))
rule one:
    output: "out/{i}"
    shell: "touch {output}"
`, stages)
	study := "problem = { beta = 0.5, T = 1 }\n[stages]\n"
	for i := range stages {
		study += fmt.Sprintf("s%d = { plugin = \"mesh.graded\", steps = %d }\n", i, i+1)
	}
	pipeline := binary(b)
	var ours, theirs [2]float64
	for b.Loop() {
		ourDir, theirDir := folder(b, "study.toml", study), folder(b, "Snakefile", snakefile)
		for i, executed := range []int{stages, 0} {
			our := timed(b, ourDir, pipeline, "run", "study.toml", "--jobs", "2", "--json")
			if !strings.Contains(our.stdout, fmt.Sprintf(`"executed": %d,`, executed)) {
				b.Fatalf("want %d stages executed:\n%.200s", executed, our.stdout)
			}
			their := timed(b, theirDir, snakemake, "--cores", "2", "--scheduler", "greedy")
			made, _ := filepath.Glob(filepath.Join(theirDir, "out", "*"))
			if idle := strings.Contains(their.stdout+their.stderr, "Nothing to be done"); len(made) != stages || idle != (executed == 0) {
				b.Fatalf("snakemake has made %d files:\n%s", len(made), their.stderr)
			}
			ours[i] += our.seconds
			theirs[i] += their.seconds
		}
	}
	for i, name := range []string{"cold", "cached"} {
		b.ReportMetric(ours[i]/theirs[i], name+"-ratio")
		b.ReportMetric(ours[i]/float64(b.N), name+"-s")
		b.ReportMetric(theirs[i]/float64(b.N), name+"-snakemake-s")
	}
}
