package workflow

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// stateNames returns what the variables in o.State are called for the given entry of o.StateOf.
func stateNames(o *sdk.Option, entry string) []string {
	names := make([]string, len(o.State))
	for i, name := range o.State {
		names[i] = entry + strings.TrimPrefix(name, o.State[0])
	}
	return names
}

// state returns the variables that o.State stands for in this problem.
func (sc *scope) state(o *sdk.Option) (names []string) {
	if len(o.State) == 0 {
		return nil
	}
	entries := sc.study.root.get("problem").get(o.StateOf).keys()
	for _, entry := range entries {
		names = append(names, stateNames(o, entry)...)
	}
	if len(entries) > 0 {
		return names
	}
	return slices.DeleteFunc(slices.Clone(o.State), func(name string) bool { return sc.param(name) != nil || sc.problemKey(name) != nil })
}

// namesIn returns the names in the formula n, or none if it is no formula.
func (sc *scope) namesIn(n *node) []string {
	if v, f := sc.follow(n); f == nil {
		if e, f := sc.parse(n, v); f == nil {
			return e.Names()
		}
	}
	return nil
}

// stateIn returns those of o's state variables that the formula n uses.
func (sc *scope) stateIn(n *node, o *sdk.Option) []string {
	if len(o.State) == 0 {
		return nil
	}
	state := sc.state(o)
	return slices.DeleteFunc(sc.namesIn(n), func(name string) bool { return !slices.Contains(state, name) })
}

// checkStateName explains a state variable in a formula of o that cannot have it.
func (sc *scope) checkStateName(n *node, names []string, o *sdk.Option) *fault {
	entries := sc.study.root.get("problem").get(o.StateOf)
	if len(entries.keys()) == 0 {
		return nil
	}
	state := sc.state(o)
	for _, name := range names {
		if slices.Contains(o.State, name) && !slices.Contains(state, name) && sc.param(name) == nil && sc.problemKey(name) == nil {
			return n.errorf("the formula uses %s, but %s has no %s; choose from %s", name, entries.path(), o.State[0], list(entries.keys()))
		}
	}
	return nil
}

// checkStateNames reports the entries of a table, such as the unknowns, whose names cannot be
// variables. It reports whether there were any.
func (p *planner) checkStateNames(sc *scope) (bad bool) {
	checked := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(p.problem)) {
		o := p.problem[key]
		entries := p.study.root.get("problem").get(o.StateOf)
		if !entries.isTable() || checked[o.StateOf] || p.problem[o.StateOf] == nil || p.isOwnKey(o.StateOf) {
			continue
		}
		if checked[o.StateOf] = true; len(entries.keys()) == 0 {
			bad = p.add(entries.errorf("the table is empty; add [%s.NAME], or remove it", entries.path()))
		}
		for _, name := range entries.keys() {
			bad = p.add(sc.checkEntryName(entries.get(name), o)) || bad
		}
	}
	return bad
}

func (sc *scope) checkEntryName(n *node, o *sdk.Option) *fault {
	switch {
	case !n.isTable():
		return n.errorf("must be a table, not %s; put such keys under [%s.NAME]", n.show(), n.parent.path())
	case !isName(n.name):
		return n.errorf("formulas use this name, so it has letters, digits and _, and does not start with a digit; rename it")
	}
	for _, name := range stateNames(o, n.name) {
		var what string
		switch root := sc.study.root; {
		case formula.Reserved(name):
			return n.errorf("%s has a meaning in formulas; choose another name, such as %s1", name, n.name)
		case sc.isNumericKey(name):
			return n.errorf("in formulas %s is a key of [problem]; choose another name, such as %s1", name, n.name)
		case sc.param(name) != nil:
			what = "a parameter (" + sc.param(name).place() + ")"
		case root.get("series").get(name) != nil:
			what = "a series (" + root.get("series").get(name).place() + ")"
		case name != n.name && n.parent.get(name) != nil:
			what = n.parent.get(name).path() + " (" + n.parent.get(name).place() + ")"
		default:
			continue
		}
		return n.errorf("formulas need the name %s for this, but it is also %s; rename one of the two", name, what)
	}
	return nil
}

// checkVariables refuses a formula of the problem that uses a variable which an
// input of the stage does not have, such as x or u_x with a scalar operator.
func (g *graph) checkVariables(s *Stage) *fault {
	for _, port := range slices.Sorted(maps.Keys(s.Inputs)) {
		from := s.Inputs[port]
		supplier := g.stages[from.Stage].Plugin
		lacks := strings.Fields(supplier.Outputs[slices.Index(portNames(supplier.Outputs), from.Port)].Lacks)
		for i := range s.Plugin.Problem {
			o := &s.Plugin.Problem[i]
			if len(lacks) == 0 || s.Request.Problem[o.Name] == nil {
				continue
			}
			if n, name := g.lacking(g.problemKey(o.Name), o, lacks); n != nil {
				return n.errorf("the formula uses %s, but stage %s (%s) has no such variable; %s", name, from.Stage, supplier.Name, g.supplying(name, from.Stage))
			}
		}
	}
	return nil
}

// supplying says how to give the operator of a stage a variable that it lacks.
func (g *graph) supplying(variable, stage string) string {
	axis := variable[strings.LastIndexByte(variable, '_')+1:]
	has := func(p sdk.Plugin) bool {
		return slices.ContainsFunc(p.Outputs, func(port sdk.Port) bool {
			return port.Type == artifact.TypeOperator && !slices.Contains(strings.Fields(port.Lacks), axis)
		})
	}
	for _, name := range g.nodes.keys() {
		if has(g.stages[name].Plugin) && g.nodes.get(stage).bundled() {
			return fmt.Sprintf("to solve with the operator of stage %s, name its table [stages.%s]", name, stage)
		}
	}
	if others := g.shared.builtinsWith(has); len(others) > 0 {
		return fmt.Sprintf("remove it, or write plugin = %q under [stages.%s]", others[0], stage)
	}
	return "remove it or choose another plugin"
}

// lacking returns a formula at n, or among the fields of its entries, with a variable that needs one of lacks.
func (sc *scope) lacking(n *node, o *sdk.Option, lacks []string) (*node, string) {
	if n != nil && o.Type == sdk.Formula {
		state := sc.state(o)
		entries := sc.study.root.get("problem").get(o.StateOf)
		for _, name := range sc.namesIn(n) {
			i := strings.LastIndexByte(name, '_')
			derived := i >= 0 && slices.Contains(state, name) && entries.get(name) == nil
			if slices.Contains(lacks, name) || derived && slices.Contains(lacks, name[i+1:]) {
				return n, name
			}
		}
	}
	if len(o.BearsOn) == 0 && sc.shared.wider[o.Items] == nil {
		return nil, ""
	}
	for _, entry := range n.keys() {
		for _, field := range entryFields(o) {
			if found, name := sc.lacking(n.get(entry).get(field.Name), &field, lacks); found != nil {
				return found, name
			}
		}
	}
	return nil, ""
}
