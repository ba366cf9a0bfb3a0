package store

import (
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
)

// Run is the account of one run of a study.
type Run struct {
	// ID names the run in its store.
	ID string
	// Workflow is the study's file or name, and Set has its overrides.
	Workflow string
	Set      []string
	Started  time.Time
	// Executed counts the stage results that the run computed, and Cached those that it reused.
	Executed, Cached int
	// Warnings are about the run as a whole, such as a damaged result computed again.
	Warnings []string
	// Cases has an entry for each choice of the swept parameters, or just one.
	Cases []Case

	report *record.Report
}

// Case is the outcome for one choice of the parameters.
type Case struct {
	// Params holds numbers (float64), strings, booleans and lists ([]any).
	Params map[string]any
	Status Status
	// Message explains every status but Done and Converged.
	Message string
	// Warnings are those of the stages.
	Warnings []string
	// Metrics are those of the last iteration, named as "solve.steps".
	Metrics map[string]float64
	// Iterations has the metrics of every iteration. A case without a loop has one.
	Iterations []map[string]float64

	whole record.Case
	db    cache.Store
}

// Status says how a case ended.
type Status string

// The statuses of a case. Only the first two vouch for its results.
const (
	// Done is a case without a loop, or whose loop has no condition.
	Done Status = "done"
	// Converged is a loop whose condition holds.
	Converged Status = "converged"
	// MaxIterations is a loop that reached its limit first.
	MaxIterations Status = "max_iterations"
	// Stalled is a loop that can make no more progress.
	Stalled Status = "stalled"
	// Failed is a case in which a stage has no result.
	Failed Status = "failed"
	// Incomplete is a case that is still running, or was interrupted.
	Incomplete Status = "incomplete"
)

func init() { bridge.Store = bridge.Runs[*Run](publisher{}) }

// publisher converts between a [Run] and its record.
type publisher struct{}

func (publisher) Report(r *Run) *record.Report { return r.report }

func (publisher) Store(r *Run) cache.Store { return r.Cases[0].db }

func (publisher) Publish(r *record.Report, db cache.Store) *Run {
	run := &Run{ID: r.ID, Workflow: r.Name, Set: r.Sets, Started: r.Started, Executed: r.Executed, Cached: r.Cached, Warnings: r.Warnings, report: r}
	for _, whole := range r.Cases {
		c := Case{Params: whole.Params, Status: Status(whole.Status), Message: whole.Message, Warnings: whole.Warnings,
			Metrics: whole.Last().Metrics(), whole: whole, db: db}
		for _, it := range whole.Iterations {
			c.Iterations = append(c.Iterations, it.Metrics())
		}
		run.Cases = append(run.Cases, c)
	}
	return run
}
