package engine

import (
	"context"
	"maps"
	"sync"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
)

// pass is one iteration of a case while it runs.
type pass struct {
	run    *run
	stages []*workflow.Stage
	place  record.Place
	// nodes has the stages started so far, and those kept from earlier passes.
	nodes map[string]*node
	// fed gives what stands in for the fed outputs. It is empty in the first pass.
	fed map[workflow.Source]output
	// firstBytes is the size of the outputs of the case's first pass.
	firstBytes int64
	// trial is nil unless the case is one.
	trial *Trial
}

// output returns what a stage gets when it reads a source.
func (p *pass) output(s workflow.Source) output {
	if standIn, ok := p.fed[s]; ok {
		return standIn
	}
	return output{p.nodes[s.Stage], s.Port}
}

// advance resolves the stages that have no node yet, except those to skip, each
// as soon as its inputs are there. A failure stops only what depends on it, and
// the first in the plan's order is returned, so that timing decides nothing.
func (p *pass) advance(ctx context.Context, skip map[string]bool) error {
	var running sync.WaitGroup
	for _, s := range p.stages {
		if p.nodes[s.Name] != nil || skip[s.Name] {
			continue
		}
		n := &node{Place: p.place, stage: s, inputs: p.trial.recalled(s), done: make(chan struct{})}
		n.Stage, p.nodes[s.Name] = s.Name, n
		for port, source := range s.Inputs {
			n.inputs[port] = p.output(source)
		}
		running.Go(func() {
			defer close(n.done)
			for _, from := range n.inputs {
				if <-from.node.done; from.node.result == nil {
					return
				}
			}
			p.run.resolve(ctx, n)
		})
	}
	running.Wait()
	for _, s := range p.stages {
		if n := p.nodes[s.Name]; n != nil && n.err != nil {
			return locate(s, n.err)
		}
	}
	return nil
}

// resolved returns the nodes that have results, in the plan's order.
func (p *pass) resolved() []*node {
	var nodes []*node
	for _, s := range p.stages {
		if n := p.nodes[s.Name]; n != nil && n.result != nil {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// iteration returns the pass as the report has it.
func (p *pass) iteration() record.Iteration {
	var it record.Iteration
	for _, n := range p.resolved() {
		entry := n.entry()
		entry.Cached = entry.Cached || n.Iteration != p.place.Iteration
		for source, standIn := range p.fed {
			if source.Stage == n.Stage {
				entry.Outputs = maps.Clone(entry.Outputs)
				entry.Outputs[source.Port] = standIn.digest()
			}
		}
		it.Stages = append(it.Stages, entry)
	}
	return it
}

// next returns the pass that a complete one feeds. It keeps the nodes that do
// not depend on a fed output.
func (p *pass) next(feed map[workflow.Source]workflow.Source) *pass {
	q := &pass{run: p.run, stages: p.stages, place: p.place, nodes: maps.Clone(p.nodes), fed: map[workflow.Source]output{}, firstBytes: p.firstBytes, trial: p.trial}
	q.place.Iteration++
	for fed, feeding := range feed {
		q.fed[fed] = p.output(feeding)
	}
	for _, s := range p.stages {
		for _, source := range s.Inputs {
			if _, fed := feed[source]; fed || q.nodes[source.Stage] == nil {
				delete(q.nodes, s.Name)
			}
		}
	}
	return q
}
