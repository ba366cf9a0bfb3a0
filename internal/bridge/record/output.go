package record

import (
	"cmp"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Latest returns the number of the last iteration, from 1, in which a stage has a result, or 0.
func (c Case) Latest(stage string) int {
	last := len(c.Iterations)
	for last > 0 && c.Iterations[last-1].Stage(stage) == nil {
		last--
	}
	return last
}

// Operator opens the operator among a stage's inputs, or returns nil if it has
// none. Other inputs may have been dropped, which matters only if none is left.
func (s Stage) Operator(db cache.Store) (*artifact.Reader, error) {
	var lost error
	for _, port := range slices.Sorted(maps.Keys(s.Inputs)) {
		input, err := db.Artifact(s.Inputs[port])
		if err == nil && input.Type == artifact.TypeOperator {
			return input, nil
		}
		lost = cmp.Or(lost, err)
	}
	return nil, lost
}
