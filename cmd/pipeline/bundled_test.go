package main

import (
	"strings"
	"testing"

	"example.com/subdiff/workflows"
)

// The paper's studies are run, and compared with its numbers, in paper_test.go, and materials in whole_test.go.
func TestEveryBundledStudyRuns(t *testing.T) {
	t.Parallel()
	smaller := map[string][]string{"allen-cahn": sized(
		[]string{"--set=cells=4", "--set=eps=0.12", "--set=problem.T=1", "--set=tol=0.2"},
		[]string{"--set=cells=8", "--set=eps=0.06", "--set=problem.T=5"},
	)}
	for _, name := range workflows.Names() {
		if strings.HasPrefix(name, "paper/") || name == "materials" && !*long {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, c := range runStudy(t, append(smaller[name], name)...) {
				if c.Status != "converged" && c.Status != "done" || len(c.Metrics) == 0 {
					t.Errorf("%s with %v", c.Status, c.Metrics)
				}
			}
		})
	}
}
