package pipeline

import (
	"context"
	"errors"
	"maps"
	"slices"

	"example.com/subdiff/internal/store"
)

// A case keeps all of its first and last iterations, and every fed value. The
// other outputs of an iteration are dropped once the next one is complete, so
// the store holds three iterations at most: the first, the latest complete one
// and the one under way. Results stay, and with them metrics and keys.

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
	for _, o := range keep {
		if err := p.run.keep(ctx, o); err != nil {
			return err
		}
	}
	return p.run.drop(superseded)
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
	if err := ctx.Err(); err != nil {
		return err
	}
	_, err := r.Store.Artifact(o.digest())
	if err == nil && !o.node.computed {
		err = r.Store.Check(o.digest())
	}
	if store.Lost(err) {
		err = r.remake(ctx, o, err)
	}
	if err != nil {
		return err
	}
	r.kept.Store(o.digest(), true)
	return r.Store.Keep(r.report.ID, o.digest())
}

// reopen lets a run compute an output again that it has computed and dropped before.
func (r *run) reopen(o output) {
	found, _ := r.flights.LoadOrStore(o.node.key, &flight{})
	f := found.(*flight)
	f.mu.Lock()
	defer f.mu.Unlock()
	if _, err := r.Store.Artifact(o.digest()); errors.Is(err, store.ErrDropped) {
		f.computed = false
	}
}

// drop gives up the outputs of nodes. Another case that needs them later computes them again.
func (r *run) drop(nodes []*node) error {
	var digests []store.Digest
	for _, n := range nodes {
		digests = slices.AppendSeq(digests, maps.Values(n.result.Outputs))
	}
	if len(digests) == 0 {
		return nil
	}
	return r.Store.Drop(digests...)
}
