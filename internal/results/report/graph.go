package report

import (
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/record"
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

func graphOf(wiring []record.Wiring) (g graph) {
	for _, w := range wiring {
		g.stages, g.plugins = append(g.stages, w.Stage), append(g.plugins, w.Plugin)
	}
	into := func(to int, sources map[string]string) (edges []edge) {
		for _, port := range slices.Sorted(maps.Keys(sources)) {
			edges = append(edges, edge{slices.Index(g.stages, sources[port]), to, port})
		}
		return edges
	}
	for i, w := range wiring {
		g.edges, g.feeds = append(g.edges, into(i, w.Inputs)...), append(g.feeds, into(i, w.Fed)...)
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
