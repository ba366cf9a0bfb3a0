package bridge

import (
	"context"
	"encoding/json"

	"example.com/subdiff/internal/bridge/record"
)

// Fit is a study's [fit], checked, with its data.
type Fit struct {
	Parameters            []Parameter
	Observations          []Observation
	Starts, MaxIterations int
}

// Parameter is a number to be fitted.
type Parameter struct {
	// Path is as --set takes it: "params.k" or "problem.beta".
	Name, Path       string
	Start, Low, High float64
}

// Observation is what a stage should match.
type Observation struct {
	// Where is the place of its entry in the study.
	Stage, Series, Where string
	// T does not decrease. Scale is the factor of each residual: 1/σ, or the root of a weight.
	T, Data, Scale []float64
	// Absolute says that Scale comes from standard deviations.
	Absolute bool
}

// Search runs trials of a study. It returns the --set arguments with which the study is then run, and its account for that run's record.
type Search func(context.Context, *Fit, Try) (sets []string, account json.RawMessage, err error)

// Try runs a trial for each list of further --set arguments, side by side. With a base, the
// trials keep its meshes. A trial that fails is no error.
type Try func(ctx context.Context, base *Trial, sets ...[]string) (*Trials, error)

// Trials are those of a call of [Try].
type Trials struct {
	Each             []*Trial
	Executed, Cached int
}

// Trial is a case of a study that leaves no record. Its solutions stay only until it is released.
type Trial struct {
	// Report has just this case.
	*record.Report
	// Solution opens the output of an observed stage.
	Solution func(stage string) (Curve, error)
	// Release must be called unless the search ends at this trial's settings.
	Release func() error
	// Handle is the engine's.
	Handle any
}

// Curve is a solution or a signal, up to the time End.
type Curve struct {
	End float64
	At  func(t float64) ([]float64, error)
}
