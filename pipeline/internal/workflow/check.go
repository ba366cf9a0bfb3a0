package workflow

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Screener is a [Catalog] that can pass many stages faster than Check does one by one.
type Screener interface {
	// Screen says of each stage whether Check is known to find no fault in it.
	Screen(ctx context.Context, stages []*Stage) []bool
}

// askPlugins has each plugin check each distinct choice of its settings.
func (p *planner) askPlugins(ctx context.Context, plan *Plan) error {
	stages, cases := distinctStages(plan)
	passed := make([]bool, len(stages))
	if screener, ok := p.catalog.(Screener); ok {
		passed = screener.Screen(ctx, stages)
	}
	for i, s := range stages {
		if p.round = cases[i]; passed[i] || p.full() {
			continue
		}
		switch failure, err := p.catalog.Check(ctx, s); {
		case err != nil:
			return fmt.Errorf("%s: %w", s.Locate(""), err)
		case failure == nil:
		case failure.BadInput || failure.Key != "":
			p.add(faultAt(s.Locate(failure.Key), "%s", failure.Message))
		default:
			return fmt.Errorf("%s: %s", s.Locate(""), failure.Message)
		}
	}
	return p.err()
}

// distinctStages returns the first stage with each plugin and settings, and the index of its case.
func distinctStages(plan *Plan) (stages []*Stage, cases []int) {
	type question struct {
		plugin   string
		external *External
		settings [sha256.Size]byte
	}
	asked := map[question]bool{}
	var text []byte
	for i, c := range plan.Cases {
		for _, s := range c.Stages {
			text = text[:0]
			for _, key := range slices.Sorted(maps.Keys(s.Fingerprint)) {
				text = append(append(append(append(text, key...), 0), s.Fingerprint[key]...), 0)
			}
			q := question{s.Plugin.Name, s.External, sha256.Sum256(text)}
			if !asked[q] {
				asked[q], stages, cases = true, append(stages, s), append(cases, i)
			}
		}
	}
	return stages, cases
}

// locate is Stage.Locate. It goes as far along key as the user has written.
func locate(root, stage *node, key string) string {
	path := strings.FieldsFunc(key, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
	if len(path) < 2 {
		return stage.where()
	}
	n, found := stage, stage
	if path[0] != "options" {
		n = root.get(path[0])
	}
	for _, part := range path[1:] {
		items, _ := n.items()
		if i, err := strconv.Atoi(part); err == nil && 1 <= i && i <= len(items) {
			n = items[i-1]
		} else if n = n.get(part); n == nil {
			break
		}
		found = n
	}
	return found.where()
}
