package workflow

import (
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/internal/protocol"
)

// checkSizes reports each stage whose inputs will pass one of its limits. It
// gives the first such case alone, as the others of a sweep differ only in their numbers.
func (p *planner) checkSizes(plan *Plan, answer func(*Stage) *protocol.Result) {
	refused := map[string]bool{}
	for i, c := range plan.Cases {
		p.round = i
		for _, s := range c.Stages {
			for _, limit := range answer(s).Limits {
				if !refused[s.Name] {
					refused[s.Name] = p.add(exceeds(c, s, limit, answer))
				}
			}
		}
	}
}

// exceeds returns a fault if the sizes that are told for s's inputs multiply to more than the limit.
func exceeds(c *Case, s *Stage, limit protocol.Limit, answer func(*Stage) *protocol.Result) *fault {
	var suppliers []*Stage
	var sizes []protocol.Size
	product := 1.0
	for _, port := range limit.Ports {
		from, wired := s.Inputs[port]
		if !wired {
			continue
		}
		supplier := c.Stages[slices.IndexFunc(c.Stages, func(other *Stage) bool { return other.Name == from.Stage })]
		if size, told := answer(supplier).Sizes[from.Port]; told {
			suppliers, sizes, product = append(suppliers, supplier), append(sizes, size), product*size.Count
		}
	}
	if len(sizes) == 0 || product <= limit.Most {
		return nil
	}
	factors := make([]string, len(sizes))
	for i, size := range sizes {
		factors[i] = fmt.Sprintf("%.0f %s (%s)", size.Count, size.Unit, suppliers[i].Locate(size.Key))
	}
	return faultAt(s.Locate(""), "%s come to %.4g, and the limit is %.4g: %s", strings.Join(factors, " × "), product, limit.Most, limit.Message)
}
