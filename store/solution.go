package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Solution is a stage's output as a function of time. It reads from the store
// as it goes, and is quickest when asked for increasing times. It is safe for concurrent use.
//
// If the store has lost the data, say to `pipeline cache gc`, the error of At or
// [Case.Solution] is [io/fs.ErrNotExist]. Running the study again restores them.
type Solution struct {
	// End is the final time: T, or the time at which the problem's stop has ended it.
	End float64
	// X and Y locate the values that At returns, boundary nodes included. They
	// are nil where the problem has no such variable. In 1D, X increases.
	X, Y []float64

	stage string
	mu    sync.Mutex
	at    func(t float64) ([]float64, error)
}

// At returns the values at a time in [0, End], as `pipeline export --times` does:
// one for each node in space, or just one for a scalar problem or a probe.
func (s *Solution) At(t float64) ([]float64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	u, err := s.at(t)
	if err != nil {
		return nil, stageError(s.stage, err)
	}
	return u, nil
}

// Solution opens the solution of a stage, or the signal of a probe, from the last
// iteration that has it. Name a stage that has several as STAGE.PORT. For a system, use [Case.SolutionOf].
func (c Case) Solution(stage string) (*Solution, error) { return c.SolutionOf(stage, "") }

// SolutionOf is [Case.Solution] for one unknown of a system. All unknowns give their
// values at the same nodes in the same order. That of a single equation is called "u".
func (c Case) SolutionOf(stage, unknown string) (*Solution, error) {
	name, port, _ := strings.Cut(stage, ".")
	last := c.whole.Latest(name)
	if last == 0 {
		var names []string
		for _, s := range c.whole.Last().Stages {
			names = append(names, s.Name)
		}
		return nil, fmt.Errorf("the case (%s) has no result of a stage %q; it has those of %q", c.Status, name, names)
	}
	result := c.whole.Iterations[last-1].Stage(name)
	found := map[string]*artifact.Reader{}
	for output, digest := range result.Outputs {
		if port != "" && output != port {
			continue
		}
		a, err := c.db.Artifact(digest)
		if err != nil {
			return nil, stageError(stage, err)
		}
		if a.Type == artifact.TypeSolution || a.Type == artifact.TypeSignal {
			found[name+"."+output] = a
		}
	}
	choices := slices.Sorted(maps.Keys(found))
	switch {
	case len(found) == 0:
		return nil, fmt.Errorf("%q is neither a solution nor a signal; name a stepper or a probe", stage)
	case len(found) > 1:
		return nil, fmt.Errorf("stage %q has several solutions; choose from %q", stage, choices)
	}
	if names := artifact.Unknowns(found[choices[0]]); names != nil && unknown == "" {
		return nil, fmt.Errorf("stage %q solves a system of %s; choose one, as with SolutionOf(%[1]q, %[3]q)", stage, strings.Join(names, ", "), names[0])
	}
	curve, err := field.OpenCurve(found[choices[0]], unknown, func() (*artifact.Reader, error) { return result.Operator(c.db) })
	if err != nil {
		return nil, stageError(stage, err)
	}
	return &Solution{End: curve.End, X: curve.X, Y: curve.Y, stage: stage, at: curve.At}, nil
}
