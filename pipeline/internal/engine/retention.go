package engine

import (
	"context"
	"errors"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/cache"
)

// A case keeps all of its first and last iterations, and every fed value. The
// other outputs of an iteration are dropped once the next one is complete, so
// the store holds three iterations at most: the first, the latest complete one
// and the one under way. If the first is large, the latest goes before the next
// begins, so the three never add up to more than two and a half times the
// largest. Results stay, and with them metrics and keys.

// hold claims a node's result and outputs, so that no process deletes them while the case may read them.
func (r *run) hold(n *node) error {
	if r.lookOnly {
		return nil
	}
	return r.Store.Claim(append(slices.Collect(maps.Values(n.result.Outputs)), n.key)...)
}

// retain settles what stays of a complete pass and of the one before it, which may be nil.
func (p *pass) retain(ctx context.Context, before *pass, last bool) error {
	if p.run.lookOnly {
		return nil
	}
	keep := slices.Collect(maps.Values(p.fed))
	if last || before == nil || p.run.KeepAll {
		for _, n := range p.own() {
			keep = append(keep, n.outputs()...)
		}
	}
	var superseded []*node
	if before != nil && before.place.Iteration > 0 && !p.run.KeepAll {
		for _, n := range before.own() {
			if p.nodes[n.Stage] == nil {
				// The last pass does not reach this stage, so this is its last result.
				keep = append(keep, n.outputs()...)
			} else {
				superseded = append(superseded, n)
			}
		}
	}
	if err := p.keep(ctx, keep, last); err != nil {
		return err
	}
	return p.run.drop(superseded)
}

// keep makes outputs stay after a pass.
func (p *pass) keep(ctx context.Context, outputs []output, last bool) error {
	if p.trial != nil {
		return p.trial.keep(ctx, p, outputs, last)
	}
	for _, o := range outputs {
		if err := p.run.keep(ctx, o); err != nil {
			return err
		}
	}
	return nil
}

// makeRoom drops the outputs of a complete pass before the next one is written,
// if the first pass takes more than half as much room. Otherwise they stay for
// exports meanwhile. Deferred stages stay too: the next pass may not reach them.
func (p *pass) makeRoom(ctx context.Context, l *loop) error {
	if p.run.lookOnly || p.run.KeepAll {
		return nil
	}
	nodes := slices.DeleteFunc(p.own(), func(n *node) bool { return l.deferred[n.Stage] })
	bytes := p.run.size(nodes)
	if p.place.Iteration == 0 {
		p.firstBytes = bytes
		return nil
	}
	if 2*p.firstBytes <= bytes {
		return nil
	}
	var fed []output
	for _, feeding := range l.Feed {
		fed = append(fed, p.output(feeding))
	}
	if err := p.keep(ctx, fed, false); err != nil {
		return err
	}
	return p.run.drop(nodes)
}

// size returns the bytes in the outputs of nodes that the store has.
func (r *run) size(nodes []*node) (bytes int64) {
	for _, n := range nodes {
		for _, digest := range n.result.Outputs {
			if a, err := r.Store.Artifact(digest); err == nil {
				for _, array := range a.Arrays {
					bytes += array.Bytes()
				}
			}
		}
	}
	return bytes
}

// own returns the resolved nodes that p has not taken over from an earlier pass.
func (p *pass) own() []*node {
	return slices.DeleteFunc(p.resolved(), func(n *node) bool { return n.Iteration != p.place.Iteration })
}

func (n *node) outputs() (outputs []output) {
	for _, port := range slices.Sorted(maps.Keys(n.result.Outputs)) {
		outputs = append(outputs, output{n, port})
	}
	return outputs
}

// keep makes sure that an output is whole in the store, and stays there. It
// checks each artifact once in a run.
func (r *run) keep(ctx context.Context, o output) error {
	if _, done := r.kept.Load(o.digest()); done {
		return nil
	}
	if err := r.restore(ctx, o); err != nil {
		return err
	}
	r.kept.Store(o.digest(), true)
	return r.Store.Keep(r.report.ID, o.digest())
}

// restore computes an output again unless it is whole in the store.
func (r *run) restore(ctx context.Context, o output) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	_, err := r.Store.Artifact(o.digest())
	if err == nil && !o.node.computed {
		err = r.Store.Check(o.digest())
	}
	if cache.Lost(err) {
		return r.remake(ctx, o, err)
	}
	return err
}

// reopen lets a run compute an output again that it has computed and dropped before.
func (r *run) reopen(o output) {
	found, _ := r.flights.LoadOrStore(o.node.key, &flight{})
	f := found.(*flight)
	f.mu.Lock()
	defer f.mu.Unlock()
	if _, err := r.Store.Artifact(o.digest()); errors.Is(err, cache.ErrDropped) {
		f.computed = false
	}
}

// drop gives up the outputs of nodes, and any further claims. Another case that needs them later computes them again.
func (r *run) drop(nodes []*node, digests ...cache.Digest) error {
	for _, n := range nodes {
		if !n.dropped {
			n.dropped, digests = true, slices.AppendSeq(digests, maps.Values(n.result.Outputs))
		}
	}
	if len(digests) == 0 {
		return nil
	}
	return r.Store.Drop(digests...)
}
