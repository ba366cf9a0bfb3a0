package workflow

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/suggest"
)

// setPlace is where a value from --set is said to be.
func setPlace(set string) string { return fmt.Sprintf("--set %.200s", set) }

// apply carries out one --set PATH=VALUE.
func (s *Study) apply(set string) *fault {
	where := setPlace(set)
	name, text, ok := strings.Cut(set, "=")
	path := strings.Split(strings.TrimSpace(name), ".")
	if !ok || slices.Contains(path, "") || len(path) > maxDepth {
		return faultAt(where, "write PATH=VALUE, as in params.r=0.3 or stages.mesh.steps=40")
	}
	if len(path) == 1 && (slices.Contains(s.parameters(), path[0]) || !slices.Contains(sections, path[0])) {
		path = []string{"params", path[0]}
	}
	if len(path) == 2 && !slices.Contains(s.parameters(), path[1]) && s.isProblemKey(path[1]) {
		switch path[0] {
		case "params":
			path[0] = "problem"
		case "sweep":
			path = []string{"sweep", "problem", path[1]}
		}
	}
	read := setValue
	if path[0] == "sweep" {
		read = setList
	}
	value, f := read(where, strings.TrimSpace(text))
	switch {
	case f != nil:
		return f
	case path[0] == "sweep" && len(path) > 2:
		return s.sweepSetting(where, path[1:], value)
	}
	return s.assign(where, path, value)
}

// sweepSetting sweeps the setting at path, through a parameter with the setting's own name.
func (s *Study) sweepSetting(where string, path []string, values *node) *fault {
	name := path[len(path)-1]
	if slices.Contains(s.parameters(), name) {
		return faultAt(where, "the study has a parameter %s; sweep that, as sweep.%[1]s=VALUES", name)
	}
	if f := s.assign(where, path, &node{value: "${" + name + "}", origin: where}); f != nil {
		return f
	}
	s.section("sweep", where).put(name, values)
	return nil
}

// section returns a table at the top of the study, which it adds if need be.
func (s *Study) section(name, origin string) *node {
	if n := s.root.get(name); n != nil {
		return n
	}
	return s.root.put(name, &node{value: newTable(), origin: origin})
}

// assign puts the value at path.
func (s *Study) assign(where string, path []string, value *node) *fault {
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
			return faultAt(where, "unknown parameter %q%s", path[1], s.hintPath(section, path[1]))
		}
		s.overridden[path[1]] = true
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

// setList reads text as a TOML list, or else as values between commas.
func setList(where, text string) (*node, *fault) {
	if strings.HasPrefix(text, "[") {
		return setValue(where, text)
	}
	values, f := setValue(where, "["+text+"]")
	if f == nil || strings.ContainsAny(text, `[{"'`) || len(text) > studyfile.MaxBytes {
		return values, f
	}
	values = &node{value: []*node{}, origin: where}
	start, depth := 0, 0
	for i, r := range text + "," {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && depth == 0 || i == len(text):
			value, f := setValue(where, strings.TrimSpace(text[start:i]))
			if f != nil {
				return nil, f
			}
			values.push(value)
			start = i + 1
		}
	}
	return values, nil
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
		if t.get(name) != nil {
			s.pinned, s.overridden[name] = true, true
		}
		t.remove(name)
	}
}

// hintPath suggests what the name of an unknown parameter in params or sweep may stand for.
func (s *Study) hintPath(section, name string) string {
	prefix := strings.TrimPrefix(section+".", "params.")
	tables := []*node{s.root.get("loop")}
	for _, stage := range s.root.get("stages").keys() {
		tables = append(tables, s.root.get("stages").get(stage))
	}
	for _, t := range tables {
		if n := t.get(name); n != nil {
			return fmt.Sprintf("; did you mean %q?", prefix+n.path())
		}
	}
	known := append(s.parameters(), s.root.get("problem").keys()...)
	if near := suggest.Hint(name, known); near != "" {
		return near
	}
	whole := "a whole path such as " + prefix + "stages.NAME." + name
	if len(known) == 0 {
		return "; the study has no parameters, so give " + whole
	}
	return hint(name, slices.Compact(slices.Sorted(slices.Values(known)))) + ", or give " + whole
}

var severalNumbers = lazy.Regexp(`^[-+.\deE]+( *[,:] *[-+.\deE]+)+$`)

// sweepHint returns a remedy for a list or a range of numbers that --set gives as one value.
func sweepHint(n *node, text string) string {
	set, fromSet := strings.CutPrefix(n.where(), setPlace(""))
	if !fromSet || !severalNumbers().MatchString(text) {
		return ""
	}
	key, _, _ := strings.Cut(set, "=")
	key = "sweep." + strings.TrimPrefix(strings.TrimPrefix(key, "sweep."), "params.")
	if strings.Contains(text, ":") {
		return fmt.Sprintf("; a sweep takes no range, so list its values, as in --set %s=A,B,C", key)
	}
	return fmt.Sprintf("; for a case with each value, write --set %s=%s", key, strings.ReplaceAll(text, " ", ""))
}
