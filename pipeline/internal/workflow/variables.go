package workflow

import (
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/sdk"
)

// checkVariables refuses a formula of the problem that uses a variable which an
// input of the stage does not have, such as x with a scalar operator.
func (g *graph) checkVariables(s *Stage) *fault {
	for _, port := range slices.Sorted(maps.Keys(s.Inputs)) {
		from := s.Inputs[port]
		supplier := g.stages[from.Stage].Plugin
		lacks := strings.Fields(supplier.Outputs[slices.Index(portNames(supplier.Outputs), from.Port)].Lacks)
		for _, key := range s.Plugin.Problem {
			n := g.problemKey(key.Name)
			text, given := s.Request.Problem[key.Name].(string)
			if len(lacks) == 0 || key.Type != sdk.Formula || n == nil || !given {
				continue
			}
			e, err := formula.Parse(text, g.study.root.get("series").keys()...)
			if err != nil {
				return n.errorf("%v", err)
			}
			for _, name := range e.Names() {
				if slices.Contains(lacks, name) {
					return n.errorf("the formula uses %s, but stage %s (%s) has no such variable; remove it or choose another plugin", name, from.Stage, supplier.Name)
				}
			}
		}
	}
	return nil
}
