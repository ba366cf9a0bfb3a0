// Package setting turns the settings of a built-in plugin into things to compute with.
package setting

import (
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/sdk"
)

// Formula compiles the named Formula setting.
func Formula(values sdk.Values, name string) (*formula.Func, error) {
	expr, err := formula.Parse(values.String(name))
	if err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	f, err := expr.Bind(values.Key(name), values.Constants())
	if err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	return f, nil
}

// History and Tolerance choose how a plugin sums over the past.
var (
	History = sdk.Option{Name: "history", Type: sdk.String, Default: "fast", Choices: []string{"fast", "dense"},
		Help: "fast takes linear time through a sum of exponentials; dense is the quadratic reference"}
	Tolerance = sdk.Option{Name: "tolerance", Type: sdk.Float, Default: 1e-12, Range: "[1e-15, 1e-2]",
		Help: "relative error of the fast history's kernel"}
)

// Dense reports whether the [History] option asks for the reference.
func Dense(options sdk.Values) bool { return options.String(History.Name) == "dense" }
