package workflow

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// bundled reports whether n comes from a template or a bundled study that the user's file builds on.
func (n *node) bundled() bool { return n.inherited() && n.home.Bundled }

// own returns the first of the nodes that the user has written, or nil.
func own(nodes ...*node) *node {
	for _, n := range nodes {
		if n != nil && !n.bundled() {
			return n
		}
	}
	return nil
}

// parameterOf returns the parameter for which the value of n stands, as with "${tol}", or nil.
func (s *Study) parameterOf(n *node) *node {
	if text, _ := n.value.(string); strings.HasPrefix(text, "${") {
		return s.root.get("params").get(strings.Trim(text, "${} "))
	}
	return nil
}

// firstParameter returns the first parameter of a bundled file that the user has given a value, such as a tolerance.
func (s *Study) firstParameter() *node {
	for _, name := range s.offered {
		if n := own(s.root.get("sweep").get(name), s.root.get("params").get(name)); n != nil {
			return n
		}
	}
	return nil
}

// blame is Stage.Blame. A user cannot mend a bundled file, so a place in one gives way to what the user has written: the
// parameter behind the setting, else the first key that the message names, else for a stall the tolerance, else the line with use.
func (s *Study) blame(stage *node, key, message string, stalled bool) (where, advice string) {
	found := find(s.root, stage, key)
	switch {
	case found == stage && strings.HasPrefix(key+".", "problem."):
		return ownPlace(s.root, stage), ""
	case !found.bundled():
		return found.where(), ""
	}
	candidates := []*node{s.parameterOf(found)}
	for _, word := range strings.FieldsFunc(message, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }) {
		candidates = append(candidates, s.root.get("problem").get(word))
		if option := stage.get(word); option != nil && s.parameterOf(option) != nil {
			param := s.parameterOf(option)
			if candidates = append(candidates, param); param.bundled() {
				advice = fmt.Sprintf(" (write %s = VALUE under [params], or add --set %[1]s=VALUE)", param.name)
			}
		}
	}
	if stalled {
		candidates = append(candidates, s.firstParameter())
	}
	return cmp.Or(own(candidates...), s.use).where() + ": in stage " + stage.name, advice
}

// noteOffers keeps the names of the parameters in a bundled file that is used.
func (s *Study) noteOffers(base *node) {
	for _, name := range base.get("params").keys() {
		if base.get("params").get(name).bundled() && !slices.Contains(s.offered, name) {
			s.offered = append(s.offered, name)
		}
	}
}
