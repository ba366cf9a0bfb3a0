package pipeline

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"example.com/subdiff/internal/store"
)

const (
	// activityPart names the part of a run's record that has its [Activity].
	activityPart = "activity"
	// The part is written after firstNote, and then every notePause if it has
	// changed, and every heartbeat in any event.
	firstNote, notePause, heartbeat = 200 * time.Millisecond, time.Second, 10 * time.Second
)

// State says whether a run is going on.
type State string

// The states of a run.
const (
	// Running is a run whose process is alive.
	Running State = "running"
	// Interrupted is a run that was signalled or killed, or whose store failed.
	Interrupted State = "interrupted"
	// Ended is a run in which every case has ended, well or badly.
	Ended State = "ended"
)

// Activity is what a run was doing when it was last heard of.
type Activity struct {
	Heard    time.Time `json:"heard"`
	Executed int       `json:"executed"`
	Cached   int       `json:"cached"`
	Stages   []Attempt `json:"stages,omitempty"`
}

// Attempt is a stage that has begun and has no result.
type Attempt struct {
	Place
	Key store.Digest `json:"key"`
	// Done and Total are the plugin's last report of progress.
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
	// Seconds is the work so far, with that of the checkpoint it resumed from.
	Seconds float64 `json:"seconds"`

	began time.Time
}

// attempts is the set of a run's stages that are computing.
type attempts struct {
	mu      sync.Mutex
	byPlace map[Place]Attempt
	changed bool
}

func (a *attempts) edit(change func(map[Place]Attempt)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.byPlace == nil {
		a.byPlace = map[Place]Attempt{}
	}
	change(a.byPlace)
	a.changed = true
}

func (a *attempts) begin(n *node, resume *store.Checkpoint) {
	attempt := Attempt{Place: n.Place, Key: n.key, began: time.Now()}
	if resume != nil {
		attempt.Seconds = resume.Seconds
	}
	a.edit(func(all map[Place]Attempt) { all[n.Place] = attempt })
}

func (a *attempts) advance(at Place, done, total int64) {
	a.edit(func(all map[Place]Attempt) {
		attempt := all[at]
		attempt.Done, attempt.Total = done, total
		all[at] = attempt
	})
}

func (a *attempts) end(at Place) { a.edit(func(all map[Place]Attempt) { delete(all, at) }) }

// list returns the attempts in order, and whether they have changed since the last call.
func (a *attempts) list() (list []Attempt, changed bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	list = slices.SortedFunc(maps.Values(a.byPlace), func(x, y Attempt) int {
		return cmp.Or(cmp.Compare(x.Case, y.Case), cmp.Compare(x.Stage, y.Stage), cmp.Compare(x.Iteration, y.Iteration))
	})
	for i := range list {
		list[i].Seconds += time.Since(list[i].began).Seconds()
	}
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
			if stages, changed := r.attempts.list(); changed || time.Since(heard) >= heartbeat {
				heard = time.Now()
				executed, cached := r.counts()
				r.recorded(r.Store.PutRunPart(r.report.ID, activityPart, Activity{heard, executed, cached, stages}))
			}
		}
	})
	return func() {
		cancel()
		noting.Wait()
	}
}

// State says whether the run of a report from [Recorded] is going on.
func (r *Report) State() State {
	switch {
	case !r.Closed && r.Process.alive(r.Activity.Heard):
		return Running
	case slices.ContainsFunc(r.Cases, func(c Case) bool { return c.Status == Incomplete }):
		return Interrupted
	}
	return Ended
}
