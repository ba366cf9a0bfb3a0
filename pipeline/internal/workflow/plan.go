package workflow

import (
	"context"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/slurm"
	"example.com/subdiff/plugins/sdk"
)

// Catalog is where a study finds its plugins.
type Catalog interface {
	// Builtins describes the built-in plugins.
	Builtins(ctx context.Context) ([]sdk.Plugin, error)
	// Describe describes a plugin that the study declares.
	Describe(ctx context.Context, p *External) (sdk.Plugin, error)
	// Check asks a stage's plugin about its settings. Its answer has a Failure if there is a fault.
	Check(ctx context.Context, s *Stage) (*protocol.Result, error)
}

// External is a plugin declared under [plugins.NAME].
type External struct {
	Name string
	// Command is as the user wrote it, and is run in Dir.
	Command []string
	// Sources lists further files or folders, relative to Dir, that determine its results.
	Sources []string
	Dir     string
	// Where is the file and line of the declaration.
	Where string
}

// Plan is a study with every parameter filled in, every setting checked and
// every port wired.
type Plan struct {
	// Name is the workflow's path or bundled name, Text its contents in UTF-8.
	// For a workflow that uses another, Text is what Expand returns.
	Name, Title, Text string
	// Description is the workflow's longer account of itself, if it has one.
	Description string
	// Files has the workflow's file as it was read, and then each that the one before uses.
	Files []studyfile.File
	// Expand returns the study as one file, with Sets applied and paths relative to the workflow's folder.
	Expand func() string
	// Fit checks the study's [fit], and returns it with the outputs that it reads. HasFit says that there is one.
	Fit    func() (*bridge.Fit, []Source, error)
	HasFit bool
	// Sets lists the --set arguments that were applied.
	Sets []string
	// Swept names the parameters that differ between cases, slowest first.
	Swept []string
	// Show lists the metrics to tabulate, as stage.metric. If it is empty the
	// workflow leaves the choice open. Some case reports each of them.
	Show []string
	// Labels gives the text that stands for a stage or a stage.metric in print. It changes no result.
	Labels map[string]string
	// Series says which columns and rows each measured series has taken from its file.
	Series []string
	// Merged is the study with --set and the sweep of problem keys written in, if Text may lack them.
	Merged string
	// Warnings are about what is allowed, but is unlikely to be meant.
	Warnings []string
	Cases    []*Case
}

// Case is one choice of the parameters.
type Case struct {
	// Params holds numbers (float64), strings, booleans and lists.
	Params map[string]any
	// Stages come in dependency order, and otherwise in the file's.
	Stages []*Stage
	// Loop is nil if the stages run once.
	Loop *Loop
	// Slurm is what the case asks of a cluster. It changes no result.
	Slurm slurm.Resources
}

// Stage is a node of a case's DAG.
type Stage struct {
	Name   string
	Plugin sdk.Plugin
	// External is nil for a built-in plugin.
	External *External
	// Request has the plugin's name and the normalised settings.
	Request protocol.Request
	// Fingerprint is all in Request that can change a result, as canonical text
	// by setting ("options.steps", "problem.beta", "params.r"). A file stands as
	// the digest of its contents.
	Fingerprint map[string]string
	// Timeout is how long the stage may run, or 0 if it does not say. It changes no result.
	Timeout time.Duration
	// Inputs gives the source of each wired port.
	Inputs map[string]Source
	// Blame returns the place of a plugin's failure or stall, as "study.toml:14: stages.mesh.points", and any
	// advice to end its message. The key is a setting such as "options.points" or "problem.f"; "" or one left at its
	// default stands for the stage. The place is never in a bundled file that the study uses.
	Blame func(key, message string, stalled bool) (where, advice string)
}

// Locate returns where the user wrote a setting, as for Blame.
func (s *Stage) Locate(key string) string {
	where, _ := s.Blame(key, "", false)
	return where
}

// Source is an output port of a stage.
type Source struct {
	Stage, Port string
}

// Loop repeats the stages that depend on a fed output.
type Loop struct {
	// Feed maps an output to the one that stands in for it from the second iteration on.
	Feed map[Source]Source
	// Until is evaluated over Constants and the metrics, named stage.metric.
	// If it is nil the loop is done after MaxIterations.
	Until         *formula.Expr
	Constants     map[string]float64
	MaxIterations int
	// Where is the file and line of the condition.
	Where string
}

// PluginName returns the name by which the workflow knows the stage's plugin.
func (s *Stage) PluginName() string {
	if s.External != nil {
		return s.External.Name
	}
	return s.Plugin.Name
}
