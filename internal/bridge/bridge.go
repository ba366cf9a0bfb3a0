// Package bridge lets this module's own packages reach what the public packages
// pipeline and store do not promise to other programs.
//
// Go has no visibility between "this folder" and "everyone", and whatever those
// two export is promised for good. So each of them sets a variable here when it
// is initialised. The variables have the type any because their interfaces name
// the public types, which cannot be imported from here; a client asserts the type once.
package bridge

import (
	"context"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

var (
	// Store is a Runs[*store.Run].
	Store any
	// Pipeline is an Engine[*pipeline.Session, pipeline.Study, pipeline.Event].
	Pipeline any
)

// Runs converts between a run's whole record and its public form.
type Runs[Run any] interface {
	// Publish returns the public form, which reads its solutions from a store.
	Publish(*record.Report, cache.Store) Run
	Report(Run) *record.Report
	// Store returns the store that a run reads from.
	Store(Run) cache.Store
}

// Engine is what the commands do besides running a study in a session.
type Engine[Session, Study, Event any] interface {
	// Plan checks a study. It touches no store.
	Plan(context.Context, Study) (*Plan, error)
	// Expand checks a study, and returns it as one workflow file.
	Expand(context.Context, Study) (string, error)
	// Stages names the stages of a study. It starts no plugin.
	Stages(Study) ([]string, error)
	// Lookup reports as much of a study as a store has. It computes nothing.
	Lookup(context.Context, Study, cache.Store) (*record.Report, error)
	// Preview says what a run would compute, and why.
	Preview(ctx context.Context, study Study, db cache.Store, force []string, keepAll bool) (*Plan, []Forecast, error)
	// Extend changes how a session runs studies.
	Extend(Session, Extension)
	// RunTask computes one task of a Slurm job array. Watch gets its plan, and returns the receiver of its events.
	RunTask(ctx context.Context, dir string, index int, watch func(*Plan) func(Event)) error
	// CheckResource finds a fault in the value of a key of [slurm].
	CheckResource(key, value string) error
	// CheckPlugin hands each finding on a plugin to found. A fault of the plugin is a finding, and no error.
	CheckPlugin(ctx context.Context, subject Subject, found func(Finding)) error
	// Explain gives an option's type, range and default in words.
	Explain(sdk.Option) string
}

// Plan outlines a checked study.
type Plan struct {
	// Report is that of a run which has not begun.
	*record.Report
	// Nodes has the stages of each case, each after those that it reads.
	Nodes [][]Node
	// Standing sets the metrics of an iteration against the condition of its case's loop, in words, if there is one.
	Standing func(index int, metrics map[string]float64) string
	// CheckFit makes the checks that precede a fit. It is nil if the study has no [fit].
	CheckFit func() error
}

// Node is a stage of a case.
type Node struct {
	Name, Plugin string
	// Inputs names, by port, the stage that an input comes from, and Fed the
	// stage that a loop takes it from after the first iteration.
	Inputs, Fed map[string]string
}

// Extension is what the command line adds to a session.
type Extension struct {
	// Planned, if set, gets the plan of a run just before its first event.
	Planned func(*Plan)
	// Printed, if set, gets each line that a plugin prints, from any goroutine.
	Printed func(who, line string)
	// Cluster, if set, computes the cases.
	Cluster *Cluster
	// Search, if set, chooses further settings before the run.
	Search Search
	// Last says that no run follows, so the plugins may leave while the results are committed.
	Last bool
	// Linger says that many runs follow. A short one then returns before its last commit is on disk:
	// a crash may lose its results, and a later call reports a failure to commit.
	Linger bool
}

// TaskCommand is the hidden subcommand that calls [Engine.RunTask] with its two arguments.
const TaskCommand = "slurm-task"

// Cluster says how cases go to Slurm.
type Cluster struct {
	// Scratch, if set, holds the scratch folder.
	Scratch string
	// Resources override those of the study.
	Resources []Resource
	// Say receives progress and explanations.
	Say func(message string)
}

// Resource is a key of [slurm] with a value.
type Resource struct{ Key, Value string }
