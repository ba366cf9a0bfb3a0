package pipeline

import (
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/engine"
)

// Event is news of a run. Its Kind says which other fields are set.
type Event struct {
	Kind EventKind
	// Case and Iteration count from 0.
	Case, Iteration int
	Stage           string
	Done, Total     int64
	// Metrics are named as "solve.steps".
	Metrics map[string]float64
	Message string
}

// EventKind says what an [Event] is about.
type EventKind string

// The kinds of event. Those about a stage set Case, Iteration and Stage.
const (
	// StageStarted says that a plugin has begun to compute.
	StageStarted EventKind = "stage_started"
	// StageResumed takes the place of StageStarted if there is a checkpoint.
	StageResumed EventKind = "stage_resumed"
	// StageProgress says that Done units of work out of Total are done.
	StageProgress EventKind = "stage_progress"
	// StageFinished says that a stage has computed its result.
	StageFinished EventKind = "stage_finished"
	// StageCached says that a stage has its result without computing.
	StageCached EventKind = "stage_cached"
	// StageFailed says, in Message, why a stage that has started has no result.
	StageFailed EventKind = "stage_failed"
	// IterationFinished gives the Metrics of an Iteration of a Case. A case without a loop has one.
	IterationFinished EventKind = "iteration_finished"
	// CaseFinished says that a Case has ended, well or badly, with its Message.
	CaseFinished EventKind = "case_finished"
	// Warning has a Message about the run as a whole.
	Warning EventKind = "warning"
)

// translate returns the engine's receiver that hands each event on to send, which may be nil.
func translate(send func(Event)) func(engine.Event) {
	return func(event engine.Event) {
		if send != nil {
			send(publicEvent(event))
		}
	}
}

func publicEvent(event engine.Event) (e Event) {
	about := func(kind EventKind, at record.Place) Event {
		return Event{Kind: kind, Case: at.Case, Iteration: at.Iteration, Stage: at.Stage}
	}
	switch from := event.(type) {
	case engine.StageStarted:
		if e = about(StageStarted, from.Place); from.Resumed {
			e.Kind = StageResumed
		}
	case engine.StageProgress:
		e = about(StageProgress, from.Place)
		e.Done, e.Total = from.Done, from.Total
	case engine.StageFinished:
		if e = about(StageFinished, from.Place); from.Result.Cached {
			e.Kind = StageCached
		}
	case engine.StageFailed:
		e = about(StageFailed, from.Place)
		e.Message = from.Err.Error()
	case engine.IterationFinished:
		e = Event{Kind: IterationFinished, Case: from.Case, Iteration: from.Iteration, Metrics: from.Result.Metrics()}
	case engine.CaseFinished:
		e = Event{Kind: CaseFinished, Case: from.Case, Message: from.Result.Message}
	case engine.Warning:
		e = Event{Kind: Warning, Message: from.Message}
	}
	return e
}
