package workflow

import (
	"maps"
	"slices"
)

// shown returns the metrics that show lists, with the first case's parameters.
// Cases may use different plugins, so it is enough that one reports each metric.
// An inherited list gains the metrics of stages added since, and loses those that replaced stages lack.
func (p *planner) shown(cases []*Case) []string {
	n := p.study.root.get("show")
	if n == nil {
		return nil
	}
	sc := newScope(p.study, p.study.cases[0], p)
	names, f := sc.words(n)
	if p.add(f) {
		return nil
	}
	reported := reportedBy(cases)
	v, _ := sc.follow(n)
	entries, _ := v.items()
	var shown []string
	for i, name := range names {
		switch {
		case p.full() || slices.Contains(shown, name):
		case reported[name]:
			shown = append(shown, name)
		case !since(p.study.replaced, n, name):
			p.add(entries[i].errorf("unknown metric %.200q%s", name, hint(name, slices.Sorted(maps.Keys(reported)))))
		}
	}
	if !n.inherited() {
		return shown
	}
	for _, c := range cases {
		for _, s := range c.Stages {
			for _, m := range s.Plugin.Metrics {
				if name := s.Name + "." + m.Name; since(p.study.added, n, name) && !slices.Contains(shown, name) {
					shown = append(shown, name)
				}
			}
		}
	}
	p.edits[n] = &node{value: []*node{}}
	for _, name := range shown {
		p.edits[n].push(&node{value: name})
	}
	return shown
}

// reportedBy returns the metrics that some case reports, as stage.metric.
func reportedBy(cases []*Case) map[string]bool {
	reported := map[string]bool{}
	for _, c := range cases {
		for _, s := range c.Stages {
			for _, m := range s.Plugin.Metrics {
				reported[s.Name+"."+m.Name] = true
			}
		}
	}
	return reported
}
