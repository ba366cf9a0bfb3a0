package record

import (
	"slices"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

// Heartbeat is the longest time between two writes of a running run's [Activity].
const Heartbeat = 10 * time.Second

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

// Place says which stage is meant. Case and Iteration count from 0.
type Place struct {
	Case      int    `json:"case"`
	Iteration int    `json:"iteration"`
	Stage     string `json:"stage"`
}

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
	Key cache.Digest `json:"key"`
	// Done and Total are the plugin's last report of progress.
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
	// Seconds is the work so far, with that of the checkpoint it resumed from.
	Seconds float64 `json:"seconds"`
}

// State says whether the run of a report from [Read] is going on.
func (r *Report) State() State {
	switch {
	case !r.Closed && r.Process.alive(r.Activity.Heard):
		return Running
	case slices.ContainsFunc(r.Cases, func(c Case) bool { return c.Status == Incomplete }):
		return Interrupted
	}
	return Ended
}
