package pipeline

import "example.com/subdiff/internal/workflow"

// Wiring is a stage's place in the graph of a case.
type Wiring struct {
	Stage  string `json:"stage"`
	Plugin string `json:"plugin"`
	// Inputs names, by port, the stage that an input comes from.
	Inputs map[string]string `json:"inputs,omitempty"`
	// Fed names, by port, the stage whose output a loop puts in place of an output.
	Fed map[string]string `json:"fed,omitempty"`
}

func wiringOf(c *workflow.Case) (graph []Wiring) {
	for _, s := range c.Stages {
		w := Wiring{Stage: s.Name, Plugin: pluginName(s), Inputs: map[string]string{}, Fed: map[string]string{}}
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
