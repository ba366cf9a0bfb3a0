// Command bench measures the table of docs/performance.md and prints it as Markdown:
//
//	go run ./bench [-sample] [GROUP...]
//
// Each row is a ratio of figures taken in this one run. A baseline whose answer
// differs from ours is an error. It needs Linux, and Debian's NumPy and SciPy.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
)

// A group adds rows that share their runs to the table.
type group struct {
	name    string
	measure func(*bench) error
}

var groups = []group{
	{"kernel", (*bench).kernel},
	{"scalar", (*bench).scalar},
	{"rod", (*bench).rod},
	{"stages", (*bench).stages},
	{"scaling", (*bench).scaling},
	{"kinds", (*bench).kinds},
	{"memory", (*bench).memory},
	{"kink", (*bench).kink},
	{"brusselator", (*bench).brusselator},
	{"fisher", (*bench).fisher},
	{"sweep", (*bench).sweep},
	{"python", (*bench).calls},
	{"plane", (*bench).plane},
	{"krylov", (*bench).krylov},
	{"million", (*bench).million},
	{"snakemake", (*bench).snakemake},
}

func main() {
	var names []string
	for _, g := range groups {
		names = append(names, g.name)
	}
	b := &bench{}
	flag.BoolVar(&b.sample, "sample", false, "time a sample of the steps of the NumPy L1 scripts, and scale it")
	flag.IntVar(&b.repeats, "repeats", 5, "take the best of `N` short timings")
	flag.IntVar(&b.planeSample, "plane-steps", 20, "have SciPy take `N` steps in the plane; with 500 nothing is scaled")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "Usage: go run ./bench [flags] [GROUP...]\nGroups, all by default: %s\n", strings.Join(names, " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	unknown := func(name string) bool { return !slices.Contains(names, name) }
	if slices.ContainsFunc(flag.Args(), unknown) || b.repeats < 1 || b.planeSample < 2 {
		flag.Usage()
		os.Exit(2)
	}
	if err := b.measure(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// measure prints the rows of the chosen groups. One that fails does not stop the others.
func (b *bench) measure(chosen []string) (faults error) {
	var err error
	if b.dir, err = os.MkdirTemp("", "subdiff-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }() // a folder left behind spoils no figure
	if err := b.prepare(); err != nil {
		return err
	}
	fmt.Printf("%s\n\n| Work | Measured | Ratio | Target | Met |\n|---|---|---|---|---|\n", b.machine())
	for _, g := range groups {
		if len(chosen) > 0 && !slices.Contains(chosen, g.name) {
			continue
		}
		if err := g.measure(b); err != nil {
			faults = errors.Join(faults, fmt.Errorf("%s: %w", g.name, err))
		}
	}
	return faults
}
