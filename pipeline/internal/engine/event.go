package engine

import (
	"example.com/subdiff/internal/bridge/record"
)

// Event is news of a run: a [StageStarted], [StageProgress], [StageFinished],
// [StageFailed], [IterationFinished], [CaseFinished] or [Warning].
type Event interface{ event() }

// StageStarted says that a plugin has begun to compute.
type StageStarted struct {
	record.Place
	// Resumed is set if it is offered a checkpoint.
	Resumed bool
}

// StageProgress says that Done units of work out of Total are done.
type StageProgress struct {
	record.Place
	Done, Total int64
}

// StageFinished says that a stage has its result. If Result.Cached is set, no
// [StageStarted] comes before it.
type StageFinished struct {
	record.Place
	Result record.Stage
}

// StageFailed says that a stage that has started ends without a result.
type StageFailed struct {
	record.Place
	Err error
}

// IterationFinished carries a complete iteration. A case without a loop has one.
type IterationFinished struct {
	Case, Iteration int
	Result          record.Iteration
}

// CaseFinished carries a case that has ended, whatever its status.
type CaseFinished struct {
	Case   int
	Result record.Case
}

// Warning carries a new entry of [record.Report.Warnings].
type Warning struct {
	Message string
}

func (StageStarted) event()      {}
func (StageProgress) event()     {}
func (StageFinished) event()     {}
func (StageFailed) event()       {}
func (IterationFinished) event() {}
func (CaseFinished) event()      {}
func (Warning) event()           {}
