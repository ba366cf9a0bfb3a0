package bridge

import (
	"example.com/subdiff/internal/bridge/record"
)

// Action says what a run would do with a stage.
type Action string

// The actions.
const (
	// Reuse is a stage whose result is in the store, or comes from an earlier stage with its key.
	Reuse Action = "reuse"
	// Compute is a stage that would run.
	Compute Action = "run"
	// Await is a stage that lacks an input. It runs unless the store turns out to
	// have a result for that input, or the loop ends first.
	Await Action = "wait"
)

// Forecast is what a run would do with a case, as far as can be told without computing.
type Forecast struct {
	// Case is the part that the store has.
	record.Case
	// Iteration, from 0, is the first with work to do, or else the last.
	Iteration int
	// Steps are the stages of that iteration, in the plan's order.
	Steps []Step
}

// Step is a stage in a [Forecast].
type Step struct {
	Stage   string
	Action  Action
	Reasons []string
}
