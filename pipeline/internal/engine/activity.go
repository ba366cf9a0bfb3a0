package engine

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
)

const (
	// The activity is written after firstNote, and then every notePause if it has
	// changed, and every [record.Heartbeat] in any event.
	firstNote, notePause = 200 * time.Millisecond, time.Second
)

// attempt is an entry of the activity, and when its stage began.
type attempt struct {
	record.Attempt
	began time.Time
}

// attempts is the set of a run's stages that are computing.
type attempts struct {
	mu      sync.Mutex
	byPlace map[record.Place]attempt
	changed bool
}

func (a *attempts) edit(change func(map[record.Place]attempt)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.byPlace == nil {
		a.byPlace = map[record.Place]attempt{}
	}
	change(a.byPlace)
	a.changed = true
}

func (a *attempts) begin(n *node, resume *cache.Checkpoint) {
	fresh := attempt{record.Attempt{Place: n.Place, Key: n.key}, time.Now()}
	if resume != nil {
		fresh.Seconds = resume.Seconds
	}
	a.edit(func(all map[record.Place]attempt) { all[n.Place] = fresh })
}

func (a *attempts) advance(at record.Place, done, total int64) {
	a.edit(func(all map[record.Place]attempt) {
		entry := all[at]
		entry.Done, entry.Total = done, total
		all[at] = entry
	})
}

func (a *attempts) end(at record.Place) {
	a.edit(func(all map[record.Place]attempt) { delete(all, at) })
}

// list returns the attempts in order, and whether they have changed since the last call.
func (a *attempts) list() (list []record.Attempt, changed bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, entry := range a.byPlace {
		entry.Seconds += time.Since(entry.began).Seconds()
		list = append(list, entry.Attempt)
	}
	slices.SortFunc(list, func(x, y record.Attempt) int {
		return cmp.Or(cmp.Compare(x.Case, y.Case), cmp.Compare(x.Stage, y.Stage), cmp.Compare(x.Iteration, y.Iteration))
	})
	changed, a.changed = a.changed, false
	return list, changed
}

// recordActivity keeps the record's activity fresh until stop is called.
func (r *run) recordActivity() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var noting sync.WaitGroup
	noting.Go(func() {
		var heard time.Time
		for pause := firstNote; ctx.Err() == nil; pause = notePause {
			select {
			case <-ctx.Done():
			case <-time.After(pause):
			}
			if stages, changed := r.attempts.list(); changed || time.Since(heard) >= record.Heartbeat {
				heard = time.Now()
				executed, cached := r.counts()
				r.recorded(r.report.PutActivity(r.Store, record.Activity{Heard: heard, Executed: executed, Cached: cached, Stages: stages}))
			}
		}
	})
	return func() {
		cancel()
		noting.Wait()
	}
}
