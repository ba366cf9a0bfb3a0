package engine

import (
	"cmp"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
)

func shortIdentity(identity []cache.Ingredient) string {
	return string(cache.Recipe{Plugin: identity}.Key()[:12])
}

func (r *run) recordIdentities() {
	r.report.Identities = map[string][]cache.Ingredient{}
	for _, c := range r.plan.Cases {
		for _, s := range c.Stages {
			// A plugin that has no identity fails its stage.
			if identity, err := r.Host.Identity(s); err == nil {
				r.report.Identities[shortIdentity(identity)] = identity
			}
		}
	}
}

func (r *run) recordCase(index int, c record.Case) {
	if r.report.ID != "" {
		r.recorded(r.report.PutCase(r.Store, index, c))
	}
}

func (r *run) recordIteration(at record.Place, it record.Iteration) {
	if r.report.ID != "" {
		r.recorded(r.report.PutIteration(r.Store, at, it))
	}
}

// recorded keeps the first error in writing the record.
func (r *run) recorded(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recordErr = cmp.Or(r.recordErr, err)
}
