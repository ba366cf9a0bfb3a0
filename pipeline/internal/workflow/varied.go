package workflow

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
)

// commonKeys are the keys of [problem] that are known before any plugin is.
var commonKeys = append([]sdk.Option{sdk.FinalTime, sdk.Initial, sdk.Exact, sdk.Breakpoints}, sdk.GeneralKeys...)

// isProblemKey reports whether [problem] has the key, or could have it in any study.
func (s *Study) isProblemKey(name string) bool {
	return s.root.get("problem").get(name) != nil || optionNamed(commonKeys, name) != nil
}

// varying returns the values that sweeps and cases give to a parameter, and whether every case has one.
func (s *Study) varying(name string) (given []*node, everywhere bool) {
	cases, _ := s.root.get("cases").items()
	everywhere = len(cases) > 0
	for _, c := range cases {
		own := slices.DeleteFunc([]*node{c.get(name), c.get("sweep").get(name)}, func(n *node) bool { return n == nil })
		given, everywhere = append(given, own...), everywhere && len(own) > 0
	}
	if shared := s.root.get("sweep").get(name); shared != nil {
		return append([]*node{shared}, given...), true
	}
	return given, everywhere
}

// tieProblemKeys makes a varied parameter with the name of a [problem] key stand for that key, as if the
// user had written beta = "${beta}". If the key was given later than the sweep, it pins the parameter.
func (s *Study) tieProblemKeys() {
	for _, name := range s.parameters() {
		given, everywhere := s.varying(name)
		if !s.isProblemKey(name) || given == nil && !s.overridden[name] || !s.standsForKey(name, given) {
			continue
		}
		key, param := s.root.get("problem").get(name), s.root.get("params").get(name)
		var otherwise *node
		switch o := optionNamed(commonKeys, name); {
		case key != nil && s.givenAfter(key, append(given, param)):
			s.release(s.root, name, "params")
			otherwise = new(*key)
		case given == nil || everywhere:
		case key != nil:
			otherwise = new(*key)
		case param == nil && o.Default != nil:
			otherwise = defaultNode(o, "the default of "+name)
		}
		if otherwise != nil {
			s.section("params", s.name).put(name, otherwise)
		}
		if key == nil {
			at := append(given, param)[0]
			key = s.section("problem", s.name).put(name, &node{origin: at.origin, line: at.line, home: at.home})
		}
		key.value = "${" + name + "}"
	}
}

// standsForKey reports whether the parameter has no meaning of its own, as a frequency f has.
func (s *Study) standsForKey(name string, given []*node) bool {
	problem, o := s.root.get("problem"), optionNamed(commonKeys, name)
	key, numeric := problem.get(name), o != nil && isNumeric(o)
	if key != nil && s.dependsOn(key, name, map[*node]bool{}) {
		return false
	}
	var user *node
	outside := false
	for _, section := range s.root.keys() {
		if n := s.mention(s.root.get(section), name); n != nil && !slices.Contains([]string{"title", "description", "labels"}, section) {
			user, outside = n, outside || section != "problem"
		}
	}
	switch {
	case user == nil:
		return true
	case key == nil:
		// Without the key there would be no equation.
		return numeric && !outside && (o.Required || problem.get(sdk.Terms.Name) == nil && problem.get(sdk.Unknowns.Name) == nil)
	case !numeric && given != nil:
		s.warnings = append(s.warnings, fmt.Sprintf(`%s: this varies the parameter that %s uses, while %s stays %s; `+
			`to vary that too, write %s = "${%[5]s}" there, or else rename the parameter`, given[0].where(), user.path(), key.path(), key.show(), name))
	}
	// A numeric key and a parameter of its name must be equal anyway.
	return numeric
}

// givenAfter reports whether n comes from a later --set than all the others, or from a file that builds on theirs.
func (s *Study) givenAfter(n *node, others []*node) bool {
	rank := func(n *node) int {
		if n.home != nil {
			return -n.home.depth
		}
		return 1 + slices.IndexFunc(s.sets, func(set string) bool { return setPlace(set) == n.origin })
	}
	return !slices.ContainsFunc(others, func(other *node) bool { return other != nil && rank(other) >= rank(n) })
}

// namesUsed returns the names that the string n has within ${}, or as a formula.
func (s *Study) namesUsed(n *node) (names []string) {
	text, _ := n.value.(string)
	text = reference.ReplaceAllStringFunc(text, func(ref string) string {
		names = append(names, strings.Trim(ref, "${} "))
		return "1"
	})
	if e, err := formula.Parse(text, s.root.get("series").keys()...); err == nil {
		names = append(names, e.Names()...)
	}
	return names
}

// mention returns a string within n that uses the name, or nil.
func (s *Study) mention(n *node, name string) (found *node) {
	n.walk(func(n *node) {
		if text, _ := n.value.(string); found == nil && strings.Contains(text, name) && slices.Contains(s.namesUsed(n), name) {
			found = n
		}
	})
	return found
}

// dependsOn reports whether n uses the name, itself or through parameters.
func (s *Study) dependsOn(n *node, name string, seen map[*node]bool) (depends bool) {
	if n == nil || seen[n] {
		return false
	}
	seen[n] = true
	n.walk(func(n *node) {
		for _, used := range s.namesUsed(n) {
			depends = depends || used == name || s.dependsOn(s.root.get("params").get(used), name, seen)
		}
	})
	return depends
}

// idle returns a warning for each swept parameter that changes no result.
func (p *planner) idle(plan *Plan) (warnings []string) {
	s := p.study
	for _, name := range plan.Swept {
		compared, differ := plan.compareAlong(name)
		if differ {
			continue
		}
		used := slices.ContainsFunc(s.root.keys(), func(section string) bool { return s.mention(s.root.get(section), name) != nil })
		others := slices.DeleteFunc(slices.AppendSeq(s.parameters(), maps.Keys(p.problem)), func(other string) bool { return other == name })
		remedy := suggest.Hint(name, others)
		switch stage := optionOwner(plan.Cases[0], name); {
		case used && !compared:
			continue
		case used:
			remedy = "; no stage reads a setting that depends on it"
		case stage != "":
			remedy = fmt.Sprintf(`; to vary the option, write %s = "${%[1]s}" under [stages.%s]`, name, stage)
		case remedy == "" && !compared:
			continue // it labels cases that differ otherwise
		case remedy == "":
			remedy = fmt.Sprintf(`; use it in a formula, or give a setting the value "${%s}"`, name)
		}
		given, _ := s.varying(name)
		warnings = append(warnings, fmt.Sprintf("%s: varying %s changes no result%s", given[0].where(), name, remedy))
	}
	return warnings
}

// optionOwner names the first stage with such an option, if any.
func optionOwner(c *Case, option string) string {
	for _, s := range c.Stages {
		if optionNamed(s.Plugin.Options, option) != nil {
			return s.Name
		}
	}
	return ""
}

// compareAlong reports whether some cases differ in no other swept parameter than name, and whether any such compute different things.
func (p *Plan) compareAlong(name string) (compared, differ bool) {
	first := map[string]*Case{}
	for _, c := range p.Cases {
		var rest []byte
		for _, other := range p.Swept {
			if other != name {
				rest = fmt.Appendf(rest, "%#v,", c.Params[other])
			}
		}
		switch peer := first[string(rest)]; {
		case peer == nil:
			first[string(rest)] = c
		case !sameWork(peer, c):
			return true, true
		case !reflect.DeepEqual(peer.Params[name], c.Params[name]):
			compared = true
		}
	}
	return compared, false
}

func sameWork(a, b *Case) bool {
	if l, m := a.Loop, b.Loop; l != nil && (l.MaxIterations != m.MaxIterations || fmt.Sprint(l.Until, l.Constants) != fmt.Sprint(m.Until, m.Constants) || !maps.Equal(l.Feed, m.Feed)) {
		return false
	}
	return slices.EqualFunc(a.Stages, b.Stages, func(s, t *Stage) bool {
		return s.Plugin.Name == t.Plugin.Name && s.External == t.External && maps.Equal(s.Fingerprint, t.Fingerprint) && maps.Equal(s.Inputs, t.Inputs)
	})
}
