package workflow

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// This file has the remedies and warnings for what is well formed, but stands in the wrong place.

const toTheTop = "move it to the top of the file, before the first table"

var topKeys = []string{"show", "title", "description", "use", "prefer"}

// misplacedSection reports an unknown key at the top of the file.
func (s *Study) misplacedSection(n *node) *fault {
	_, near := suggest.Closest(n.name, sections)
	remedy := "move it under [params], [problem] or a stage"
	switch {
	case n.isTable() && (n.name == sdk.Boundary.Name || s.isProblemKey(n.name)):
		return faultAt(n.place(), "unknown section %q; write [problem.%[1]s]", n.name)
	case n.isTable() && (n.get("plugin") != nil || s.root.get("stages").get(n.name) != nil):
		return faultAt(n.place(), "unknown section %q; write [stages.%[1]s]", n.name)
	case slices.Contains(s.parameters(), n.name):
		remedy = "move it under [params]"
	case s.isProblemKey(n.name):
		remedy = "move it under [problem]"
	case near || n.isTable():
		return n.unknown("section", sections)
	}
	return faultAt(n.place(), "unknown key %q; %s", n.name, remedy)
}

// misplacedKey reports an unknown key of [problem].
func (p *planner) misplacedKey(n *node) *fault {
	f := n.unknown("key", slices.Sorted(maps.Keys(p.problem)))
	stages, remedy := p.study.root.get("stages"), ""
	for _, name := range stages.keys() {
		named, _ := stages.get(name).get("plugin").value.(string)
		if b := p.builtins[named]; b != nil && optionNamed(b.Options, n.name) != nil && !stages.get(name).bundled() {
			remedy = cmp.Or(remedy, fmt.Sprintf("move it under [stages.%s]", name))
		}
	}
	switch {
	case slices.Contains(topKeys, n.name):
		remedy = toTheTop
	case slices.Contains(p.study.offered, n.name):
		remedy = "move it under [params]"
	case slices.Contains([]string{"alpha", "order"}, n.name) && n.parent.get(sdk.Order.Name) == nil:
		remedy = "the order of the derivative is called beta"
	case f.topic != "":
		return f
	case remedy == "":
		f.Message += ", or move it under [params]"
		return f
	}
	return faultAt(f.Where, "unknown key %q; %s", n.name, remedy)
}

// builtinsWith lists the built-in plugins that pass a test.
func (p *planner) builtinsWith(test func(sdk.Plugin) bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.builtins)), func(name string) bool { return !test(p.builtins[name].Plugin) })
}

// isOperator reports whether a stage gives an operator.
func isOperator(s *Stage) bool {
	return slices.ContainsFunc(s.Plugin.Outputs, func(port sdk.Port) bool { return port.Type == artifact.TypeOperator })
}

// lacksSolver returns a fault if a study states a problem, and has only the stages that one adds to a template.
func (p *planner) lacksSolver(stages map[string]*Stage) *fault {
	all := slices.Collect(maps.Values(stages))
	other := func(s *Stage) bool {
		return s.External != nil || !isOperator(s) && !strings.HasPrefix(s.Plugin.Name, "probe.")
	}
	if p.study.use != nil || p.study.root.get("problem").get(sdk.FinalTime.Name) == nil || slices.ContainsFunc(all, other) {
		return nil
	}
	return faultAt(p.study.name+":1", `no stage solves the problem; start the file with use = "tolerance"`)
}

// unheeded returns a warning for each thing that the user has added to a bundled file to no effect.
func (p *planner) unheeded(c *Case) (warnings []string) {
	s := p.study
	for _, name := range s.root.get("params").keys() {
		meant := slices.IndexFunc(s.offered, func(offer string) bool { return len(offer) > 2 && strings.HasPrefix(name, offer) })
		remedy := suggest.Hint(name, s.offered)
		if remedy == "" && meant >= 0 {
			remedy = suggest.Hint(s.offered[meant], s.offered)
		}
		if n := s.root.get("params").get(name); remedy != "" && !slices.Contains(s.offered, name) && s.mention(s.root, name) == nil {
			warnings = append(warnings, fmt.Sprintf("%s: nothing uses this parameter%s", n.where(), remedy))
		}
	}
	read, exact := map[string]bool{}, false
	for _, stage := range c.Stages {
		for _, from := range stage.Inputs {
			read[from.Stage] = true
		}
		exact = exact || optionNamed(stage.Plugin.Problem, sdk.Exact.Name) != nil
	}
	used := slices.IndexFunc(c.Stages, func(stage *Stage) bool {
		return isOperator(stage) && read[stage.Name] && s.root.get("stages").get(stage.Name).bundled()
	})
	for _, stage := range c.Stages {
		if n := s.root.get("stages").get(stage.Name); used >= 0 && isOperator(stage) && !read[stage.Name] && !n.bundled() {
			warnings = append(warnings, fmt.Sprintf("%s: no stage uses this operator; to solve with it, name the table [stages.%s]", n.where(), c.Stages[used].Name))
		}
	}
	if n := s.root.get("problem").get(sdk.Exact.Name); n != nil && !exact && len(s.offered) > 0 && !n.inherited() {
		warnings = append(warnings, n.where()+`: no stage reads it; for the true error, add [stages.error] with plugin = "estimator.exact"`)
	}
	return warnings
}
