// Package setting turns the settings of a built-in plugin into things to compute with.
package setting

import (
	"example.com/subdiff/internal/formats/series"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
)

// Formula compiles the named Formula setting.
func Formula(values sdk.Values, name string) (*formula.Func, error) {
	return StateFormula(values, name, nil)
}

// StateFormula compiles the named Formula setting, in which state[i] names state variable i.
func StateFormula(values sdk.Values, name string, state []string) (*formula.Func, error) {
	f, err := series.Compile(values.Key(name), values.String(name), values.Constants(), protocol.SeriesOf(values), state...)
	if err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	return f, nil
}

// FormulaOf compiles the named Formula setting as a function of one variable, which is evaluated as t is.
func FormulaOf(values sdk.Values, name, variable string) (*formula.Func, error) {
	f, err := series.CompileAs(values.Key(name), values.String(name), values.Constants(), protocol.SeriesOf(values), variable)
	if err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	return f, nil
}

// Names returns the sorted keys of the named Table setting, which may be absent.
func Names(values sdk.Values, table string) []string {
	if !values.Has(table) {
		return nil
	}
	return values.Table(table).Names()
}

// History and a tolerance choose how a plugin sums over the past. FineTolerance
// is for plugins that work near rounding.
var (
	History = sdk.Option{Name: "history", Type: sdk.String, Default: "fast", Choices: []string{"fast", "dense"},
		Help: "fast takes linear time through a sum of exponentials; dense is the quadratic reference"}
	Tolerance     = tolerance(1e-12)
	FineTolerance = tolerance(1e-14)
)

func tolerance(usual float64) sdk.Option {
	return sdk.Option{Name: "tolerance", Type: sdk.Float, Default: usual, Range: "[1e-15, 1e-2]", Help: "relative error of the fast history's kernel"}
}

// HistoryTolerance returns the tolerance of the fast history, or 0 if the options ask for the dense one.
func HistoryTolerance(options sdk.Values) float64 {
	if options.String(History.Name) == "dense" {
		return 0
	}
	return options.Float(Tolerance.Name)
}
