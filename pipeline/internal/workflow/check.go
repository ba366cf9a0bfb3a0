package workflow

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/protocol"
)

// Screener is a [Catalog] that can pass many stages faster than Check does one by one.
type Screener interface {
	// Screen has Check's answer for each stage that is known to have no fault, and nil for the others.
	Screen(ctx context.Context, stages []*Stage) []*protocol.Result
}

// askPlugins has each plugin check each distinct choice of its settings, and
// then sets the sizes that they tell against the limits that they state.
func (p *planner) askPlugins(ctx context.Context, plan *Plan) error {
	stages, cases, index := distinctStages(plan)
	answers := make([]*protocol.Result, len(stages))
	if screener, ok := p.catalog.(Screener); ok {
		answers = screener.Screen(ctx, stages)
	}
	for i, s := range stages {
		if p.round = cases[i]; answers[i] != nil || p.full() {
			continue
		}
		var err error
		if answers[i], err = p.catalog.Check(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", s.Locate(""), err)
		}
		switch failure := answers[i].Failure; {
		case failure == nil:
		case failure.BadInput || failure.Key != "":
			where, advice := s.Blame(failure.Key, failure.Message, false)
			p.add(faultAt(where, "%s%s", failure.Message, advice))
		default:
			return fmt.Errorf("%s: %s", s.Locate(""), failure.Message)
		}
	}
	if p.err() == nil {
		p.checkSizes(plan, func(s *Stage) *protocol.Result { return answers[index[s]] })
	}
	return p.err()
}

// distinctStages returns the first stage with each plugin and settings, the index
// of its case, and for every stage the index of the one that stands for it.
func distinctStages(plan *Plan) (stages []*Stage, cases []int, index map[*Stage]int) {
	type question struct {
		plugin   string
		external *External
		settings [sha256.Size]byte
	}
	asked, index := map[question]int{}, map[*Stage]int{}
	var text []byte
	for i, c := range plan.Cases {
		for _, s := range c.Stages {
			text = fmt.Append(text[:0], s.Request.Wired)
			for _, key := range slices.Sorted(maps.Keys(s.Fingerprint)) {
				text = append(append(append(append(text, key...), 0), s.Fingerprint[key]...), 0)
			}
			q := question{s.Plugin.Name, s.External, sha256.Sum256(text)}
			if _, seen := asked[q]; !seen {
				asked[q], stages, cases = len(stages), append(stages, s), append(cases, i)
			}
			index[s] = asked[q]
		}
	}
	return stages, cases, index
}

// find goes as far along key as has been written. It returns the stage if that is nowhere.
func find(root, stage *node, key string) *node {
	section, path, _ := strings.Cut(key, ".")
	n, found := stage, stage
	if section != "options" {
		n = root.get(section)
	}
	for path != "" {
		if n, path = n.step(path); n == nil {
			break
		}
		found = n
	}
	return found
}

// step returns the child of n with which path begins, if any, and the rest of the path.
// A list's first entry is "0", as in the protocol, or "[1]", as in messages.
func (n *node) step(path string) (child *node, rest string) {
	try := func(name string, candidate *node) {
		after, ok := strings.CutPrefix(path, name)
		// A user's own key may hold a dot, so the longest one wins.
		if ok && (after == "" || after[0] == '.' || after[0] == '[') && (child == nil || len(after) < len(rest)) {
			child, rest = candidate, after
		}
	}
	items, _ := n.items()
	for i, item := range items {
		try(strconv.Itoa(i), item)
		try(item.name, item)
	}
	for _, key := range n.keys() {
		try(key, n.get(key))
	}
	return child, strings.TrimPrefix(rest, ".")
}
