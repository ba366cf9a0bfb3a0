package sdk

import (
	"sync/atomic"
	"time"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// State is what a job needs in order to go on from a checkpoint with
// bit-identical results, as named arrays.
type State map[string][]float64

// Restore returns the state of the last checkpoint, or nil if the job starts
// from the beginning. Call it before [Job.Output]: arrays that were being
// appended to then go on from where they were at the checkpoint.
func (j *Job) Restore() (State, error) {
	r := j.Input(protocol.StatePort)
	if r == nil {
		return nil, nil
	}
	if len(j.outputs) > 0 {
		panic("sdk: Restore is called after Output")
	}
	j.restored = true
	state := State{}
	for name := range r.Arrays {
		values, err := artifact.Load[float64](r, name)
		if err != nil {
			return nil, err
		}
		state[name] = values
	}
	return state, nil
}

// Checkpoint saves state(), with everything appended to the outputs so far, if
// a checkpoint is due. Otherwise it costs next to nothing, so call it at every
// time step.
func (j *Job) Checkpoint(state func() State) error {
	if !j.saveDue.rung() {
		return nil
	}
	defer j.armCheckpoint()
	for _, w := range j.outputs {
		if err := w.Flush(); err != nil {
			return err
		}
	}
	w := artifact.NewWriter(j.host.sink(protocol.StatePort), nil)
	for name, values := range state() {
		artifact.Put(w, name, values)
	}
	return w.Seal("state", struct{}{})
}

func (j *Job) armCheckpoint() {
	if every := j.request.CheckpointEvery; every > 0 {
		j.saveDue.set(time.Duration(every * float64(time.Second)))
	}
}

// alarm is a flag that a timer raises. One set for no time at all rings at once.
type alarm struct {
	flag  atomic.Bool
	timer *time.Timer
}

func (a *alarm) set(after time.Duration) {
	a.stop()
	a.flag.Store(after < time.Microsecond)
	a.timer = time.AfterFunc(after, func() { a.flag.Store(true) })
}

func (a *alarm) rung() bool { return a.flag.Load() }

func (a *alarm) stop() {
	if a.timer != nil {
		a.timer.Stop()
	}
}
