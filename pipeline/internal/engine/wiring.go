package engine

import (
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
)

func wiringOf(c *workflow.Case) (graph []record.Wiring) {
	for _, s := range c.Stages {
		w := record.Wiring{Stage: s.Name, Plugin: s.PluginName(), Inputs: map[string]string{}, Fed: map[string]string{}}
		for port, from := range s.Inputs {
			w.Inputs[port] = from.Stage
		}
		if c.Loop != nil {
			for to, from := range c.Loop.Feed {
				if to.Stage == s.Name {
					w.Fed[to.Port] = from.Stage
				}
			}
		}
		graph = append(graph, w)
	}
	return graph
}
