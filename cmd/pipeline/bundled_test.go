package main

import (
	"strings"
	"testing"

	"example.com/subdiff/workflows"
)

// The paper's studies are run, and compared with its numbers, in paper_test.go.
func TestEveryBundledStudyRuns(t *testing.T) {
	t.Parallel()
	for _, name := range workflows.Names() {
		if strings.HasPrefix(name, "paper/") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, c := range runStudy(t, name) {
				if c.Status != "converged" && c.Status != "done" || len(c.Metrics) == 0 {
					t.Errorf("%s with %v", c.Status, c.Metrics)
				}
			}
		})
	}
}
