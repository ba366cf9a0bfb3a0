package workflow

import (
	"maps"
	"slices"
	"strings"
)

// labels returns the texts of [labels], by stage or stage.metric.
func (p *planner) labels(plan *Plan) map[string]string {
	section := p.study.root.get("labels")
	if len(section.keys()) == 0 {
		return nil
	}
	known := slices.Concat(p.study.root.get("stages").keys(), slices.Sorted(maps.Keys(reportedBy(plan.Cases))))
	labels := map[string]string{}
	var read func(prefix string, table *node)
	read = func(prefix string, table *node) {
		for _, key := range table.keys() {
			n, name := table.get(key), prefix+key
			switch text, _ := n.value.(string); {
			case p.full():
			case n.isTable() && prefix == "":
				// Without quotes, error.max is the key max of a table.
				read(name+".", n)
			case !slices.Contains(known, name) && since(p.study.replaced, n, name):
				p.edits[n] = nil
			case !slices.Contains(known, name):
				p.add(faultAt(n.under(section), "unknown stage or metric %.200q%s", name, hint(name, known)))
			case strings.TrimSpace(text) == "":
				p.add(n.errorf("must be a string with some text, not %s", n.show()))
			default:
				labels[name] = plan.fillIn(text)
			}
		}
	}
	read("", section)
	return labels
}
