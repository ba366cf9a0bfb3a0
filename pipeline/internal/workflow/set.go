package workflow

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/suggest"
)

// apply carries out one --set PATH=VALUE.
func (s *Study) apply(set string) *fault {
	where := fmt.Sprintf("--set %.200s", set)
	name, text, ok := strings.Cut(set, "=")
	path := strings.Split(strings.TrimSpace(name), ".")
	if !ok || slices.Contains(path, "") || len(path) > maxDepth {
		return faultAt(where, "write PATH=VALUE, as in params.r=0.3 or stages.mesh.steps=40")
	}
	if len(path) == 1 && (slices.Contains(s.parameters(), path[0]) || !slices.Contains(sections, path[0])) {
		path = []string{"params", path[0]}
	}
	if text = strings.TrimSpace(text); path[0] == "sweep" && !strings.HasPrefix(text, "[") {
		text = "[" + text + "]"
	}
	value, f := setValue(where, text)
	if f != nil {
		return f
	}
	switch section := path[0]; {
	case !slices.Contains(sections, section):
		if s.root.get("stages").get(section) != nil {
			return faultAt(where, "unknown section %q; did you mean %q?", section, "stages."+strings.Join(path, "."))
		}
		return faultAt(where, "unknown section %q%s", section, hint(section, sections))
	case section == "labels" && len(path) > 2:
		path = []string{section, strings.Join(path[1:], ".")}
	case section == "use":
		return faultAt(where, "--set changes the merged study; change use in the file")
	case section == "cases":
		return faultAt(where, "a single case cannot be set; set params.NAME to pin a parameter in all cases")
	case section == "params" || section == "sweep":
		if len(path) != 2 {
			return faultAt(where, "write %s.NAME=VALUE", section)
		}
		if !slices.Contains(s.parameters(), path[1]) {
			return faultAt(where, "unknown parameter %q%s", path[1], s.hintPath(path[1]))
		}
		s.release(s.root, path[1], section)
	case (section == "stages" || section == "plugins") && len(path) > 2:
		if section == "plugins" {
			path = []string{section, strings.Join(path[1:len(path)-1], "."), path[len(path)-1]}
		}
		if tables := s.root.get(section); tables.get(path[1]) == nil {
			return faultAt(where, "unknown %s %q%s", strings.TrimSuffix(section, "s"), path[1], hint(path[1], tables.keys()))
		}
	}
	n := s.root
	for _, key := range path[:len(path)-1] {
		if n.get(key) == nil {
			n.put(key, &node{value: newTable(), origin: where})
		}
		if n = n.get(key); !n.isTable() {
			return faultAt(where, "%s is %s, not a table; set it as a whole", n.path(), n.show())
		}
	}
	n.put(path[len(path)-1], value)
	return nil
}

// setValue reads text as a TOML value, or else as a bare number or string.
func setValue(where, text string) (*node, *fault) {
	if len(text) > studyfile.MaxBytes {
		return nil, faultAt(where, "the value is longer than the limit of %d bytes", studyfile.MaxBytes)
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return &node{value: x, origin: where}, nil
	}
	if !literal.MatchString(text) && strings.IndexAny(text, `[{"'`) != 0 {
		return &node{value: text, origin: where}, nil
	}
	root, f := readTOML(where, "value = "+text)
	if f != nil {
		return nil, faultAt(where, "%s", f.Message)
	}
	if len(root.keys()) != 1 {
		return nil, faultAt(where, "give one value to each --set")
	}
	root.walk(func(n *node) { n.line = 0 })
	return root.get("value"), nil
}

// parameters lists every parameter that the study gives a value anywhere.
func (s *Study) parameters() []string {
	names := slices.Concat(s.root.get("params").keys(), s.root.get("sweep").keys())
	cases, _ := s.root.get("cases").items()
	for _, c := range cases {
		names = append(append(names, caseKeys(c)...), c.get("sweep").keys()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// release takes a parameter from the sweeps and cases of root, so that its value in section holds.
func (s *Study) release(root *node, name, section string) {
	tables := []*node{}
	if section == "params" {
		tables = append(tables, root.get("sweep"))
	}
	cases, _ := root.get("cases").items()
	for _, c := range cases {
		tables = append(tables, c, c.get("sweep"))
	}
	for _, t := range tables {
		s.pinned = s.pinned || t.get(name) != nil
		t.remove(name)
	}
}

// hintPath suggests what an unknown parameter's name may stand for.
func (s *Study) hintPath(name string) string {
	tables := []*node{s.root.get("problem"), s.root.get("loop")}
	for _, stage := range s.root.get("stages").keys() {
		tables = append(tables, s.root.get("stages").get(stage))
	}
	for _, t := range tables {
		if n := t.get(name); n != nil {
			return suggest.Hint(n.path(), []string{n.path()})
		}
	}
	if known := s.parameters(); len(known) > 0 {
		return hint(name, known)
	}
	return "; the study has no parameters, so give a whole path such as stages.NAME." + name
}
