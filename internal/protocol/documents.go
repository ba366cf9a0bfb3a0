package protocol

import "example.com/subdiff/plugins/sdk/artifact"

// Request opens Check and Run. The answer to Describe is a JSON list of sdk.Plugin.
type Request struct {
	Plugin string `json:"plugin"`
	// Options and Problem are normalised: defaults filled in, numbers as
	// numbers, formulas as canonical text, files as absolute paths. Problem has
	// only the keys that the plugin declares.
	Options map[string]any `json:"options"`
	Problem map[string]any `json:"problem"`
	// Constants gives every name that those formulas refer to.
	Constants map[string]float64 `json:"constants"`
	// Series gives the measured series that those formulas call, by name.
	Series map[string]Series `json:"series,omitempty"`
	// Wired lists the optional inputs that are wired, so that Check knows them too.
	Wired []string `json:"wired,omitempty"`
	// Inputs has a manifest for each wired port, and for StatePort on resuming.
	Inputs map[string]artifact.Manifest `json:"inputs,omitempty"`
	// Digests identifies the contents of each wired port.
	Digests map[string]string `json:"digests,omitempty"`
	// Written gives, by port and array, the output bytes that the host kept
	// with the checkpoint.
	Written map[string]map[string]int64 `json:"written,omitempty"`
	// CheckpointEvery is in seconds; 0 asks for no checkpoints.
	CheckpointEvery float64 `json:"checkpoint_every,omitempty"`
	// Threads is how many cores the stage may use. Results never depend on it.
	Threads int `json:"threads,omitempty"`
}

// Seal completes an output.
type Seal struct {
	artifact.Manifest
	// Shared lists the arrays that have not been written, because an input has them under the same name. It gives that input's port.
	Shared map[string]string `json:"shared,omitempty"`
}

// Series says where a measured series is.
type Series struct {
	// File is an absolute path, and Digest is "sha256:" and the hash of its contents.
	File   string `json:"file"`
	Digest string `json:"digest"`
	// Time and Value are each a column's name, its number from 1, or empty for the obvious one.
	Time  string `json:"time,omitempty"`
	Value string `json:"value,omitempty"`
	// Interpolation is "linear" or "previous".
	Interpolation string `json:"interpolation"`
	// Start, Unit and DateOrder turn dates and times of day into times.
	Start     string `json:"start,omitempty"`
	Unit      string `json:"unit,omitempty"`
	DateOrder string `json:"date_order,omitempty"`
	// Gaps is "skip" or empty, and Merge is "first", "last", "mean" or empty.
	Gaps  string `json:"gaps,omitempty"`
	Merge string `json:"merge,omitempty"`
	// Select gives, by column, the string or number that the rows to be read have there.
	Select map[string]any `json:"select,omitempty"`
}

// Result closes Check and Run.
type Result struct {
	Metrics map[string]float64 `json:"metrics,omitempty"`
	// Warnings are shown to the user, also when the result comes from the cache.
	Warnings []string `json:"warnings,omitempty"`
	// Loaded has the files of the user's code that the process has loaded.
	Loaded []string `json:"loaded,omitempty"`
	// Stalled says why a loop around this stage can make no more progress.
	Stalled string   `json:"stalled,omitempty"`
	Failure *Failure `json:"failure,omitempty"`
	// Sizes, by output port, and Limits come from Check alone.
	Sizes  map[string]Size `json:"sizes,omitempty"`
	Limits []Limit         `json:"limits,omitempty"`
}

// Size is how large an output will be, as 20 "steps".
type Size struct {
	Count float64 `json:"count"`
	Unit  string  `json:"unit"`
	// Key is the setting that decides it.
	Key string `json:"key,omitempty"`
}

// Limit is the most that the sizes of some inputs may multiply to.
type Limit struct {
	Ports []string `json:"ports"`
	Most  float64  `json:"most"`
	// Message says why, and what to do.
	Message string `json:"message"`
}

// Failure is a stage's own account of why it has no result.
type Failure struct {
	Message string `json:"message"`
	// Key is the setting at fault, as "options.points" or "problem.f", so that
	// the host can name its line.
	Key string `json:"key,omitempty"`
	// BadInput is set when the user's input is wrong, not the computation.
	BadInput bool `json:"bad_input,omitempty"`
}
