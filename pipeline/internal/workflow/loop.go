package workflow

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/plugins/sdk"
)

const defaultIterations = 100

var iterations = sdk.Option{Type: sdk.Int, Range: "[1, 1e6]"}

// A feed is an entry of [loop]'s feed table.
type feed struct {
	at          *node
	fed, feeder Source
}

// loop reads [loop], but for its feeds.
func (g *graph) loop(n *node) *Loop {
	loop := &Loop{Feed: map[Source]Source{}, Constants: map[string]float64{}, MaxIterations: defaultIterations, Where: n.place()}
	if most := n.get("max_iterations"); most != nil {
		if s, f := g.setting(most, &iterations); !g.add(f) {
			loop.MaxIterations = int(s.value.(float64))
		}
	}
	if until := n.get("until"); until != nil {
		loop.Where = until.place()
		g.add(g.condition(until, loop))
		if until.bundled() {
			loop.Where = own(n.get("max_iterations"), g.study.firstParameter(), g.study.use).where()
		}
	}
	return loop
}

// condition reads until into loop.
func (g *graph) condition(n *node, loop *Loop) *fault {
	text, f := g.word(n)
	if f != nil {
		return f
	}
	for _, name := range g.nodes.keys() {
		if isName(name) {
			continue
		}
		for _, metric := range g.stages[name].Plugin.Metrics {
			if strings.Contains(text, name+"."+metric.Name) {
				return n.errorf("a formula cannot name the stage %q; rename it with letters, digits and _, starting with a letter", name)
			}
		}
	}
	if loop.Until, f = g.parse(n, n); f != nil {
		return f
	}
	var plain []string
	for _, name := range loop.Until.Names() {
		stage, metric, dotted := strings.Cut(name, ".")
		s := g.stages[stage]
		switch {
		case !dotted && (s == nil || g.param(name) != nil || g.problemKey(name) != nil):
			plain = append(plain, name)
		case s == nil:
			return n.errorf("unknown stage %q in %s%s", stage, name, hint(stage, g.nodes.keys()))
		case len(s.Plugin.Metrics) == 0:
			return n.errorf("stage %s reports no metrics; name another", stage)
		case !dotted:
			return n.errorf("%s is a stage; name one of its metrics, as in %s.%s", stage, stage, s.Plugin.Metrics[0].Name)
		case !slices.Contains(metricNames(s.Plugin.Metrics), metric):
			return n.errorf("stage %s has no metric %q%s", stage, metric, hint(metric, metricNames(s.Plugin.Metrics)))
		}
	}
	constants, f := g.constants(n, plain, nil)
	if f != nil {
		return f
	}
	if called := loop.Until.Series(); called != nil {
		return n.errorf("a condition cannot use the series %s; compare metrics and parameters", called[0])
	}
	if !strings.ContainsAny(loop.Until.String(), "<>=") {
		return n.errorf(`the condition compares nothing; write one such as "%s <= 1e-3"`, loop.Until)
	}
	loop.Constants = valuesOf(constants)
	return nil
}

// Standing gives the two sides of each comparison in Until, as "estimate.max 0.032, wanted <= 0.01". The loop may be nil.
func (l *Loop) Standing(metrics map[string]float64) string {
	if l == nil || l.Until == nil {
		return ""
	}
	names := maps.Clone(l.Constants)
	maps.Copy(names, metrics)
	var parts []string
	for _, c := range l.Until.Comparisons() {
		if !slices.ContainsFunc(c.Left.Names(), func(name string) bool { return strings.Contains(name, ".") }) {
			c.Left, c.Right, c.Operator = c.Right, c.Left, strings.NewReplacer("<", ">", ">", "<").Replace(c.Operator)
		}
		value, err1 := c.Left.Value(names)
		if target, err2 := c.Right.Value(names); err1 == nil && err2 == nil {
			parts = append(parts, fmt.Sprintf("%s %.3g, wanted %s %.3g", c.Left, value, c.Operator, target))
		}
	}
	return strings.Join(parts, "; ")
}

// feeds reads the feed table of the loop n, and reports whether it is sound.
func (g *graph) feeds(n *node) ([]feed, bool) {
	section := n.get("feed")
	if len(section.keys()) == 0 {
		if section != nil {
			n = section
		}
		return nil, !g.add(n.errorf(`the loop needs a table of what it feeds back; write feed = { FED_STAGE = "FEEDING_STAGE" }`))
	}
	var feeds []feed
	ok := true
	read := func(entry *node, ref string) {
		next, f := g.feed(entry, ref)
		if f == nil && slices.ContainsFunc(feeds, func(earlier feed) bool { return earlier.fed == next.fed }) {
			f = entry.errorf("%s.%s is fed twice; keep one of the two", next.fed.Stage, next.fed.Port)
		}
		if g.add(f) {
			ok = false
			return
		}
		feeds = append(feeds, next)
	}
	for _, key := range section.keys() {
		// TOML reads an unquoted stage.port as a table.
		entry := section.get(key)
		for _, port := range entry.keys() {
			read(entry.get(port), key+"."+port)
		}
		if len(entry.keys()) == 0 {
			read(entry, key)
		}
	}
	return feeds, ok
}

// feed pairs an output of ref with the output of the same type that n names.
func (g *graph) feed(n *node, ref string) (feed, *fault) {
	fed, f := g.outputs(n, ref)
	if f != nil {
		return feed{}, f
	}
	from, f := g.word(n)
	if f != nil {
		return feed{}, f
	}
	feeders, f := g.outputs(n, from)
	if f != nil {
		return feed{}, f
	}
	var pairs []feed
	for _, a := range fed {
		for _, b := range feeders {
			if a.kind == b.kind {
				pairs = append(pairs, feed{n, a.Source, b.Source})
			}
		}
	}
	if len(pairs) == 0 {
		return feed{}, n.errorf("%s gives %s, which cannot stand in for the %s of %s; name a stage that gives the same type",
			from, kinds(feeders), kinds(fed), ref)
	}
	first := pairs[0]
	switch {
	case first.fed.Stage == first.feeder.Stage:
		return feed{}, n.errorf("a stage cannot stand in for itself; name a later stage that depends on %s", first.fed.Stage)
	case len(pairs) > 1:
		return feed{}, n.errorf(`several outputs fit; name the ports, as in "%s.%s" = "%s.%s"`,
			first.fed.Stage, first.fed.Port, first.feeder.Stage, first.feeder.Port)
	}
	return first, nil
}

// check makes sure that the feeding stage depends on the fed output.
func (f feed) check(order []*Stage) *fault {
	depends := map[string]bool{}
	for _, s := range order {
		for _, from := range s.Inputs {
			if from == f.fed || depends[from.Stage] {
				depends[s.Name] = true
			}
		}
	}
	if depends[f.feeder.Stage] {
		return nil
	}
	return f.at.errorf(`%s does not depend on %s, so every iteration would be the same; an entry reads FED_STAGE = "FEEDING_STAGE"`,
		f.feeder.Stage, f.fed.Stage)
}
