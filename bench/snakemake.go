package main

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	trivialStages = 200
	snakefile     = `
rule all:
    input: expand("out/{i}", i=range(%d))
rule one:
    output: "out/{i}"
    shell: "touch {output}"
`
)

// snakemake times independent trivial stages, each with its own key, against as
// many jobs that each touch a file, two at a time on both sides.
func (b *bench) snakemake() error {
	const work = "200 trivial stages, %s, against Snakemake"
	if _, err := exec.LookPath("snakemake"); err != nil {
		fmt.Printf("| "+work+" | not measured: Snakemake is not installed | | none | |\n", "cold and cached")
		return nil //nolint:nilerr // the row says so
	}
	text := "problem = { beta = 0.5, T = 1 }\n[stages]\n"
	for i := range trivialStages {
		text += fmt.Sprintf("s%d = { plugin = \"mesh.graded\", steps = %d }\n", i, i+1)
	}
	ours := [2]float64{math.Inf(1), math.Inf(1)}
	theirs := ours
	for range b.repeats {
		ourDir, err := b.folder("study.toml", text)
		if err != nil {
			return err
		}
		theirDir, err := b.folder("Snakefile", fmt.Sprintf(snakefile, trivialStages))
		if err != nil {
			return err
		}
		for i, executed := range []int{trivialStages, 0} {
			our, err := timed(ourDir, nil, b.pipeline(), "run", "study.toml", "--jobs", "2", "--json")
			if err != nil {
				return err
			}
			if !strings.Contains(our.stdout, fmt.Sprintf(`"executed": %d,`, executed)) {
				return fmt.Errorf("want %d stages executed:\n%.200s", executed, our.stdout)
			}
			their, err := timed(theirDir, nil, "snakemake", "--cores", "2", "--scheduler", "greedy")
			if err != nil {
				return err
			}
			made, _ := filepath.Glob(filepath.Join(theirDir, "out", "*"))
			if idle := strings.Contains(their.stdout+their.stderr, "Nothing to be done"); len(made) != trivialStages || idle != (executed == 0) {
				return fmt.Errorf("snakemake has made %d files:\n%s", len(made), their.stderr)
			}
			ours[i], theirs[i] = min(ours[i], our.seconds), min(theirs[i], their.seconds)
		}
	}
	for i, state := range []string{"cold", "cached"} {
		row(fmt.Sprintf(work, state), against(ours[i], theirs[i]), theirs[i]/ours[i], target{least: [...]float64{5, 10}[i]})
	}
	return nil
}
