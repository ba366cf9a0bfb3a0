package workflow

import (
	"example.com/subdiff/pipeline/internal/slurm"
)

var slurmKeys = []string{"partition", "account", "time", "memory", "cpus", "options"}

// resources reads [slurm] with a case's parameters.
func (p *planner) resources(sc *scope) (r slurm.Resources) {
	table := p.study.root.get("slurm")
	for _, key := range table.keys() {
		n := table.get(key)
		values, f := slurmValues(sc, n)
		if p.add(f) {
			continue
		}
		for _, value := range values {
			if err := r.Set(key, value); err != nil {
				p.add(n.errorf("%v", err))
			}
		}
	}
	return r
}

// slurmValues returns as text the value of a key of [slurm], or the entries of its options.
func slurmValues(sc *scope, n *node) ([]string, *fault) {
	if n.name == "options" {
		return sc.words(n)
	}
	v, f := sc.follow(n)
	if f != nil {
		return nil, f
	}
	if _, isList := v.items(); isList || v.isTable() {
		return nil, n.errorf("must be a string or a number, not %s", v.show())
	}
	text, f := sc.text(v, false)
	return []string{text}, f
}
