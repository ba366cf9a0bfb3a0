// Package internal is the home of what the built-in plugins share and that speaks
// the SDK. Package equation reads the problem for all steppers and estimators,
// and setting has the common options and compiles formulas.
//
// They may import the SDK, the numerics, formats and formulas, and
// internal/convert. They import no built-in plugin, and neither the engine nor the store.
package internal
