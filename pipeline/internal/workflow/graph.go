package workflow

import (
	"slices"
	"strings"

	"example.com/subdiff/plugins/sdk"
)

// A graph wires the stages of one case.
type graph struct {
	*scope
	*report
	nodes  *node // [stages]
	stages map[string]*Stage
}

// An output is a port that a stage offers.
type output struct {
	Source
	kind string
}

// connect wires every port, and returns the stages in order with the loop that n declares.
func (g *graph) connect(n *node) ([]*Stage, *Loop) {
	var loop *Loop
	var feeds []feed
	if n != nil {
		var ok bool
		loop = g.loop(n)
		if feeds, ok = g.feeds(n); !ok {
			return nil, nil
		}
	}
	feeding := map[string]bool{}
	for _, f := range feeds {
		loop.Feed[f.fed], feeding[f.feeder.Stage] = f.feeder, true
	}
	offers := map[string][]Source{}
	for _, name := range g.nodes.keys() {
		for _, port := range g.stages[name].Plugin.Outputs {
			if !feeding[name] {
				offers[port.Type] = append(offers[port.Type], Source{name, port.Name})
			}
		}
	}
	ok := true
	for _, name := range g.nodes.keys() {
		ok = !g.full() && g.wire(g.stages[name], offers) && ok
	}
	if !ok {
		return nil, nil
	}
	for _, name := range g.nodes.keys() {
		g.add(g.checkVariables(g.stages[name]))
	}
	order, f := g.order()
	if g.add(f) {
		return nil, nil
	}
	for _, f := range feeds {
		g.add(f.check(order))
	}
	return order, loop
}

// outputs returns the ports that ref, as "stage" or "stage.port" in n, may mean.
func (g *graph) outputs(n *node, ref string) ([]output, *fault) {
	name, port, named := strings.Cut(ref, ".")
	s := g.stages[name]
	if s == nil {
		return nil, n.errorf("unknown stage %q%s", name, hint(name, g.nodes.keys()))
	}
	var found []output
	for _, p := range s.Plugin.Outputs {
		if !named || p.Name == port {
			found = append(found, output{Source{name, p.Name}, p.Type})
		}
	}
	switch {
	case len(s.Plugin.Outputs) == 0:
		return nil, n.errorf("stage %s has no outputs; name another", name)
	case len(found) == 0:
		return nil, n.errorf("stage %s has no output %q%s", name, port, hint(port, portNames(s.Plugin.Outputs)))
	}
	return found, nil
}

func kinds(outputs []output) string {
	var names []string
	for _, o := range outputs {
		names = append(names, o.kind)
	}
	return strings.Join(names, " and ")
}

// refs writes sources as a user would: with the port only where the stage has several.
func (g *graph) refs(sources []Source) []string {
	names := make([]string, len(sources))
	for i, s := range sources {
		if names[i] = s.Stage; len(g.stages[s.Stage].Plugin.Outputs) > 1 {
			names[i] += "." + s.Port
		}
	}
	return names
}

// wire fills in s.Inputs, and reports whether it could.
func (g *graph) wire(s *Stage, offers map[string][]Source) bool {
	s.Inputs, s.Request.Wired = make(map[string]Source, len(s.Plugin.Inputs)), nil
	given, ok := g.nodes.get(s.Name).get("inputs"), true
	if given != nil && !given.isTable() {
		return !g.add(given.errorf(`must be a table, not %s; write inputs = { PORT = "STAGE" }`, given.show()))
	}
	for _, key := range given.keys() {
		if ports := portNames(s.Plugin.Inputs); !slices.Contains(ports, key) {
			return !g.add(given.get(key).unknown("input port", ports))
		}
	}
	for _, port := range s.Plugin.Inputs {
		var f *fault
		switch n := given.get(port.Name); {
		case n != nil && port.Recall:
			f = n.errorf("only a fit fills this port, with the stage's own earlier output; remove the entry")
		case n != nil:
			s.Inputs[port.Name], f = g.named(n, port)
		case !port.Recall:
			f = g.automatic(s, port, offers[port.Type])
		}
		ok = !g.add(f) && ok
		if _, wired := s.Inputs[port.Name]; wired && port.Optional {
			s.Request.Wired = append(s.Request.Wired, port.Name)
		}
	}
	return ok
}

// named returns the source that n gives for port.
func (g *graph) named(n *node, port sdk.Port) (Source, *fault) {
	ref, f := g.word(n)
	if f != nil {
		return Source{}, f
	}
	outputs, f := g.outputs(n, ref)
	if f != nil {
		return Source{}, f
	}
	var fits []Source
	for _, o := range outputs {
		if o.kind == port.Type {
			fits = append(fits, o.Source)
		}
	}
	switch len(fits) {
	case 0:
		return Source{}, n.errorf("the port takes %s, but %s gives %s; name a stage that gives %s", port.Type, ref, kinds(outputs), port.Type)
	case 1:
		return fits[0], nil
	}
	return Source{}, n.errorf("%s has several outputs of type %s; choose from %s", ref, port.Type, list(g.refs(fits)))
}

// automatic wires port to the only other stage that offers its type, or else to the first preferred one.
func (g *graph) automatic(s *Stage, port sdk.Port, offered []Source) *fault {
	others := slices.DeleteFunc(slices.Clone(offered), func(o Source) bool { return o.Stage == s.Name })
	preferred, _ := g.study.root.get("prefer").items()
	for _, stage := range preferred {
		if its := slices.DeleteFunc(slices.Clone(others), func(o Source) bool { return o.Stage != stage.value }); len(its) > 0 {
			others = its
			break
		}
	}
	n := g.nodes.get(s.Name)
	switch {
	case len(others) == 1:
		s.Inputs[port.Name] = others[0]
		return nil
	case len(others) > 1:
		refs := g.refs(others)
		if n.get("inputs") != nil {
			return n.errorf("input %q could come from %s; add one to the stage's inputs, as in %s = %q", port.Name, list(refs), port.Name, refs[0])
		}
		return n.errorf("input %q could come from %s; choose with a line such as inputs = { %s = %q }", port.Name, list(refs), port.Name, refs[0])
	case port.Optional:
		return nil
	}
	gives := func(p sdk.Port) bool { return p.Type == port.Type }
	for _, name := range g.nodes.keys() {
		if name != s.Name && slices.ContainsFunc(g.stages[name].Plugin.Outputs, gives) {
			return n.errorf("only %s gives %s, and a stage that feeds the loop is not wired by itself; add inputs = { %s = %q }", name, port.Type, port.Name, name)
		}
	}
	var makers []string
	for name, p := range g.shared.builtins {
		if slices.ContainsFunc(p.Outputs, gives) && name != s.Plugin.Name {
			makers = append(makers, name)
		}
	}
	remedy := "add one that does"
	if slices.Sort(makers); len(makers) > 0 {
		remedy = "add one with a plugin from " + list(makers)
	}
	return n.errorf("input %q is unwired, as no other stage gives %s; %s", port.Name, port.Type, remedy)
}

// order lists the stages as in the file, but each after those it depends on.
func (g *graph) order() ([]*Stage, *fault) {
	const open, done = 1, 2
	order, state := make([]*Stage, 0, len(g.stages)), make(map[string]int, len(g.stages))
	var trail []string
	var visit func(name string) *fault
	visit = func(name string) *fault {
		switch state[name] {
		case done:
			return nil
		case open:
			cycle := slices.Concat(trail[slices.Index(trail, name):], []string{name})
			slices.Reverse(cycle)
			return g.nodes.get(name).errorf("the stages form a cycle: %s; wire an input elsewhere, or close the cycle with feed under [loop]",
				strings.Join(cycle, " → "))
		}
		s := g.stages[name]
		state[name], trail = open, append(trail, name)
		for _, port := range s.Plugin.Inputs {
			if from, wired := s.Inputs[port.Name]; wired {
				if f := visit(from.Stage); f != nil {
					return f
				}
			}
		}
		state[name], trail, order = done, trail[:len(trail)-1], append(order, s)
		return nil
	}
	for _, name := range g.nodes.keys() {
		if f := visit(name); f != nil {
			return nil, f
		}
	}
	return order, nil
}
