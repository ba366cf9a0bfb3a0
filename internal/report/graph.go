package report

import (
	"maps"
	"slices"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/store"
	"example.com/subdiff/internal/workflow"
)

// A graph is the stages of a case, each after those that it reads.
type graph struct {
	stages, plugins []string
	// feeds lead from a stage to the one whose output it replaces in the next iteration.
	edges, feeds []edge
}

type edge struct {
	from, to int
	port     string
}

// graphOf returns the graph of the first case.
func graphOf(s Source) (g graph) {
	if s.Plan == nil {
		return infer(s.Report.Cases[0].Iterations)
	}
	c := s.Plan.Cases[0]
	for i, stage := range c.Stages {
		plugin := stage.Plugin.Name
		if stage.External != nil {
			plugin = stage.External.Name
		}
		g.stages, g.plugins = append(g.stages, stage.Name), append(g.plugins, plugin)
		for _, port := range slices.Sorted(maps.Keys(stage.Inputs)) {
			g.edges = append(g.edges, edge{slices.Index(g.stages, stage.Inputs[port].Stage), i, port})
		}
	}
	for i, stage := range c.Stages {
		for _, port := range stage.Plugin.Outputs {
			if c.Loop == nil {
				break
			}
			if from, ok := c.Loop.Feed[workflow.Source{Stage: stage.Name, Port: port.Name}]; ok {
				g.feeds = append(g.feeds, edge{slices.Index(g.stages, from.Stage), i, port.Name})
			}
		}
	}
	return g
}

// infer finds the graph in a record. An input comes from the first stage that
// gives the same artifact in every iteration, and a fed output is, from the second
// iteration on, what a later stage gave in the one before.
func infer(iterations []pipeline.Iteration) (g graph) {
	if len(iterations) == 0 {
		return g
	}
	gives := func(s *pipeline.Stage, d store.Digest) bool {
		return s != nil && slices.Contains(slices.Collect(maps.Values(s.Outputs)), d)
	}
	stages := iterations[0].Stages
	for i, s := range stages {
		g.stages, g.plugins = append(g.stages, s.Name), append(g.plugins, s.Plugin)
		for _, port := range slices.Sorted(maps.Keys(s.Inputs)) {
			from := slices.IndexFunc(stages[:i], func(source pipeline.Stage) bool {
				return !slices.ContainsFunc(iterations, func(it pipeline.Iteration) bool {
					reader := it.Stage(s.Name)
					return reader != nil && !gives(it.Stage(source.Name), reader.Inputs[port])
				})
			})
			if from >= 0 {
				g.edges = append(g.edges, edge{from, i, port})
			}
		}
		if len(iterations) < 2 || iterations[1].Stage(s.Name) == nil {
			continue
		}
		// A stage whose key stays while its output changes has been fed.
		next := iterations[1].Stage(s.Name)
		for _, port := range slices.Sorted(maps.Keys(next.Outputs)) {
			from := slices.IndexFunc(stages[i+1:], func(later pipeline.Stage) bool { return gives(&later, next.Outputs[port]) })
			if from >= 0 && next.Key == s.Key && next.Outputs[port] != s.Outputs[port] {
				g.feeds = append(g.feeds, edge{i + 1 + from, i, port})
			}
		}
	}
	return g
}

// sources returns the stages that a stage reads.
func (g graph) sources(stage string) (names []string) {
	for _, e := range g.edges {
		if g.stages[e.to] == stage {
			names = append(names, g.stages[e.from])
		}
	}
	return names
}
