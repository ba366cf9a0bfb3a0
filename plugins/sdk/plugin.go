// Package sdk is what a subdiff plugin is written with.
//
// A [Plugin] declares its ports, options and metrics, and has a function that
// runs a [Job]. A program hands its plugins to [Serve], and a workflow names the
// program under [plugins.NAME]. The built-in plugins are written the same way.
// Package [example.com/subdiff/plugins/sdk/artifact] has the types of inputs and outputs.
//
// # Compatibility
//
// Later releases keep what is exported here, and add to it. Structs may gain
// fields: build them with field names, and do not compare them with ==. A new
// field's zero value keeps the old behaviour. The text of errors may change.
package sdk

import (
	"fmt"
	"strings"
)

// Plugin is one kind of stage. Its JSON form is its answer to Describe.
type Plugin struct {
	Name string `json:"name"`
	// Version identifies a built-in plugin's results in the cache. An external
	// plugin is identified by the contents of its files instead.
	Version string `json:"version"`
	// Help is one sentence on what the plugin does.
	Help    string   `json:"help"`
	Inputs  []Port   `json:"inputs,omitempty"`
	Outputs []Port   `json:"outputs,omitempty"`
	Options []Option `json:"options,omitempty"`
	// Problem lists the [problem] keys that the plugin reads, such as [Beta].
	// It sees no others, and changing them does not run it again.
	Problem []Option `json:"problem,omitempty"`
	Metrics []Metric `json:"metrics,omitempty"`

	// Check, if set, looks for faults that the declarations cannot express. It
	// is called before any stage runs, and must be quick.
	Check func(Settings) error `json:"-"`
	// Run seals every output and reports the metrics. Its results must depend
	// on the job's settings and inputs alone.
	Run func(*Job) error `json:"-"`
}

// Port is a named input or output that carries one type of artifact.
type Port struct {
	Name string `json:"name"`
	Type string `json:"type"`
	// Optional marks an input that may stay unwired.
	Optional bool `json:"optional,omitempty"`
	// Recall marks an optional input that no stage is wired to. When a fit takes a derivative,
	// it has the stage's own output of that type for slightly different settings. The stage should
	// then repeat the choices that it made there, such as its steps, or else fail.
	Recall bool `json:"recall,omitempty"`
	// Lacks lists the variables that an output does not have, as "x y". The host
	// refuses them in the problem's formulas for any stage that takes the output.
	Lacks string `json:"lacks,omitempty"`
}

// Ports returns a port for each artifact type, named after it without any prefix "subdiff.".
func Ports(types ...string) []Port {
	ports := make([]Port, len(types))
	for i, t := range types {
		ports[i] = Port{Name: strings.TrimPrefix(t, "subdiff."), Type: t}
	}
	return ports
}

// Metric is a number that a stage reports. A workflow calls it stage.name.
type Metric struct {
	Name string `json:"name"`
	Help string `json:"help"`
	// Role tells the host how to tabulate the metric. It may be empty.
	Role Role `json:"role,omitempty"`
	// Norm pairs an estimate with the error that it estimates: the two have the same Norm.
	Norm string `json:"norm,omitempty"`
	// Bounded names another metric of the plugin, which is 1 in a run where this
	// estimate is a bound, and 0 elsewhere. The host says in words which it is.
	Bounded string `json:"bounded,omitempty"`
	// Space names the metric for the part of this one that estimates the error in space.
	// Where that is above 0, this one counts the error in space, and is no bound.
	Space string `json:"space,omitempty"`
	// Ratio names the metric that gives this error as a multiple of the allowed one.
	Ratio string `json:"ratio,omitempty"`
	// Note is shown with the results if the metric is above 0 in the last iteration. In it, %g stands for the value.
	Note string `json:"note,omitempty"`
}

// Role is the part that a metric plays in a convergence table.
type Role string

// The roles of a metric.
const (
	// RoleSize is a number of steps or unknowns, against which orders are taken.
	RoleSize Role = "size"
	// RoleError is a true error.
	RoleError Role = "error"
	// RoleEstimate is an estimate of an error.
	RoleEstimate Role = "estimate"
)

// inputError blames a setting that the user wrote.
type inputError struct {
	key string
	err error
}

func (e *inputError) Error() string { return e.err.Error() }
func (e *inputError) Unwrap() error { return e.err }

// Errorf returns an error that blames the named setting. The host prefixes the
// file and line where the user wrote it, and exits as for bad input. Say what
// is wrong and how to mend it.
func (v Values) Errorf(name, format string, args ...any) error {
	return &inputError{key: v.Key(name), err: fmt.Errorf(format, args...)}
}
