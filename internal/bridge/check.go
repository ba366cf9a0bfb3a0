package bridge

import (
	"time"
)

// Subject is a plugin to check: a command, one that a workflow declares, or else a built-in one.
type Subject struct {
	// Name is the plugin's. A command that offers just one needs none.
	Name     string
	Command  []string
	Workflow string
	// Sets are as OPTION=VALUE or problem.KEY=VALUE.
	Sets []string
	// Order, if set, is a formula in beta: the order that weights must show.
	Order string
	// Timeout limits each run of a stage; 0 means no limit.
	Timeout time.Duration
}

// Verdict is the outcome of a check.
type Verdict string

// The verdicts. Skip is for a check that does not apply, and is no failure.
const (
	Pass Verdict = "pass"
	Fail Verdict = "fail"
	Skip Verdict = "skip"
)

// Finding is one check with its outcome.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	// Convergence is set by a check of the order that has got its errors.
	Convergence *Convergence `json:"convergence,omitempty"`
}

// Convergence is the errors on finer and finer meshes.
type Convergence struct {
	Steps  []int     `json:"steps"`
	Errors []float64 `json:"errors"`
	// Orders has log₂ of the ratio of each two neighbouring errors, until they reach roundoff.
	Orders []float64 `json:"orders"`
}
