package workflow

import (
	"maps"
	"slices"
)

// caseKeys returns the parameters to which a [[cases]] table gives one value.
func caseKeys(c *node) []string {
	return slices.DeleteFunc(slices.Clone(c.keys()), func(key string) bool { return key == "sweep" })
}

// listCases crosses each [[cases]] table with [sweep] and then with its own
// sweep. What a case gives itself replaces the list in [sweep].
func (s *Study) listCases() *fault {
	tables, _ := s.root.get("cases").items()
	if len(tables) == 0 {
		tables = []*node{nil}
	}
	shared, stages := s.root.get("sweep"), len(s.root.get("stages").keys())
	limit := min(maxCases, maxPlanned/stages)
	tooMany := func(n *node) *fault {
		return n.errorf("this makes more than %d cases, the limit for a study of %d stages; split it", limit, stages)
	}
	var listed, own []string
	values := 0
	for _, c := range tables {
		fixed := map[string]*node{}
		for _, name := range caseKeys(c) {
			fixed[name] = c.get(name)
		}
		listed, own = append(listed, caseKeys(c)...), append(own, c.get("sweep").keys()...)
		var axes []*node
		for _, name := range shared.keys() {
			if fixed[name] == nil && c.get("sweep").get(name) == nil {
				axes = append(axes, shared.get(name))
			}
		}
		for _, name := range c.get("sweep").keys() {
			axis := c.get("sweep").get(name)
			if fixed[name] != nil {
				return axis.errorf("this case both sets and sweeps %s; keep one of the two", name)
			}
			axes = append(axes, axis)
		}
		lists, count := make([][]*node, len(axes)), 1
		for i, axis := range axes {
			n, f := newScope(s, fixed, nil).follow(axis)
			if f != nil {
				return f
			}
			if lists[i], _ = n.items(); len(lists[i]) == 0 {
				return axis.errorf("must be a list of one or more values, not %s; write %s = [...]", n.show(), axis.name)
			}
			if count *= len(lists[i]); len(s.cases)+count > limit {
				return tooMany(axis)
			}
		}
		if len(s.cases)+count > limit {
			return tooMany(c)
		}
		if values += count * (len(fixed) + len(axes) + len(s.root.get("params").keys())); values > maxValues/10 {
			return s.root.errorf("the cases have more than %d parameters in all; split the study", maxValues/10)
		}
		for index := range count {
			choice := maps.Clone(fixed)
			for i, axis := range slices.Backward(axes) {
				choice[axis.name] = lists[i][index%len(lists[i])]
				index /= len(lists[i])
			}
			s.cases = append(s.cases, choice)
		}
	}
	// A parameter counts as fast if any case sweeps it.
	seen := map[string]bool{}
	for _, names := range [][]string{own, shared.keys(), listed} {
		var fresh []string
		for _, name := range names {
			if !seen[name] {
				seen[name], fresh = true, append(fresh, name)
			}
		}
		s.varied = append(fresh, s.varied...)
	}
	return nil
}
