// Package record is the account of a run: its cases, iterations and results. The
// engine writes it, the store keeps it, and tables, exports and reports are made from it.
package record

import (
	"encoding/json"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk"
)

// Status says how a case ended.
type Status string

// The statuses of a case.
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
	// Incomplete is a case that is still running, was interrupted, or of which
	// a lookup finds only a part.
	Incomplete Status = "incomplete"
)

// Report is the account of a run. Its JSON form is the store's run record.
type Report struct {
	// ID names the run record. It is empty in a report from a lookup.
	ID string `json:"id,omitempty"`
	// Name, Title, Text, Sets, Swept and Show are the plan's.
	Name  string   `json:"name"`
	Title string   `json:"title,omitempty"`
	Text  string   `json:"text"`
	Sets  []string `json:"sets,omitempty"`
	Swept []string `json:"swept,omitempty"`
	Show  []string `json:"show,omitempty"`
	// Merged, Labels and Series are the plan's too.
	Merged string            `json:"merged,omitempty"`
	Labels map[string]string `json:"labels,omitempty"`
	Series []string          `json:"series,omitempty"`
	// Origin is the workflow's [Origin].
	Origin string `json:"origin"`

	Process Process `json:"process"`
	// Closed is set once the process has completed the record.
	Closed bool `json:"closed,omitempty"`
	// Activity is set by [Read].
	Activity Activity `json:"-"`
	// Fit is the account of the fit that has chosen the run's settings, or nil. It is a part of its own in the store.
	Fit json.RawMessage `json:"-"`

	Started time.Time `json:"started"`
	// Seconds is the wall time. In a record that is not closed it is that of the last activity.
	Seconds float64 `json:"seconds"`
	// Executed counts the results that the run computed. Cached counts its other
	// uses of a result, be it from an earlier run or from another case.
	Executed int `json:"executed"`
	Cached   int `json:"cached"`
	// Declared gives the metrics of each plugin, by [Stage.Plugin].
	Declared map[string][]sdk.Metric `json:"declared"`
	// Stages are in the order of the first case.
	Stages []Outline `json:"stages"`
	// Graph has the stages of the first case, each after those that it reads.
	Graph []Wiring `json:"graph"`
	// Identities gives what stands for each plugin in its keys, by [Stage.Identity].
	Identities map[string][]cache.Ingredient `json:"identities"`
	// Warnings are about the run as a whole, such as a damaged result computed again.
	Warnings []string `json:"warnings,omitempty"`
	// Cases are in the plan's order.
	Cases []Case `json:"cases"`
}

// Outline is a stage with the outputs that it has in some case.
type Outline struct {
	Name    string     `json:"name"`
	Outputs []sdk.Port `json:"outputs,omitempty"`
}

// Case is the account of one choice of the parameters.
type Case struct {
	Params map[string]any `json:"params"`
	// Looped is set if the case has a loop. Otherwise it has at most one iteration.
	Looped bool   `json:"looped,omitempty"`
	Status Status `json:"status"`
	// Message explains every status but Done and Converged.
	Message string `json:"message,omitempty"`
	// BadInput is set when the case failed because the user's input is wrong.
	BadInput bool `json:"bad_input,omitempty"`
	// Warnings are those of the stages, as "stage: text", each once.
	Warnings []string `json:"warnings,omitempty"`
	// Iterations ends, in a failed or incomplete case, with the stages that have a result.
	Iterations []Iteration `json:"iterations,omitempty"`
}

// Succeeded reports whether the case is done or has converged.
func (c Case) Succeeded() bool { return c.Status == Done || c.Status == Converged }

// Last returns the last iteration, which is empty if there is none.
func (c Case) Last() Iteration {
	if len(c.Iterations) == 0 {
		return Iteration{}
	}
	return c.Iterations[len(c.Iterations)-1]
}

// Iteration is one pass through the stages.
type Iteration struct {
	// Stages are in the plan's order. The last iteration of a loop lacks those
	// that only prepare the next one.
	Stages []Stage `json:"stages"`
}

// Metrics returns the metrics of all stages, named stage.metric.
func (it Iteration) Metrics() map[string]float64 {
	metrics := map[string]float64{}
	for _, s := range it.Stages {
		for name, value := range s.Metrics {
			metrics[s.Name+"."+name] = value
		}
	}
	return metrics
}

// Stage returns the named stage, or nil if it has no result in this iteration.
func (it Iteration) Stage(name string) *Stage {
	for i := range it.Stages {
		if it.Stages[i].Name == name {
			return &it.Stages[i]
		}
	}
	return nil
}

// Stage is a stage's result in one iteration.
type Stage struct {
	Name string `json:"name"`
	// Plugin is the name by which the workflow knows the plugin.
	Plugin string `json:"plugin"`
	// Identity is a short digest of the plugin's code.
	Identity string `json:"identity"`
	// Key finds the result and its provenance in the store.
	Key     cache.Digest       `json:"key"`
	Metrics map[string]float64 `json:"metrics,omitempty"`
	// Inputs and Outputs are by port; [cache.Store.Artifact] opens them. After
	// the first iteration a fed output is the artifact that stood in for it.
	Inputs  map[string]cache.Digest `json:"inputs,omitempty"`
	Outputs map[string]cache.Digest `json:"outputs,omitempty"`
	// Seconds is the time that the result took when it was computed.
	Seconds float64 `json:"seconds"`
	// Cached is set unless the result was computed for this very entry.
	Cached bool `json:"cached,omitempty"`
}

// Wiring is a stage's place in the graph of a case.
type Wiring struct {
	Stage  string `json:"stage"`
	Plugin string `json:"plugin"`
	// Inputs names, by port, the stage that an input comes from.
	Inputs map[string]string `json:"inputs,omitempty"`
	// Fed names, by port, the stage whose output a loop puts in place of an output.
	Fed map[string]string `json:"fed,omitempty"`
}
