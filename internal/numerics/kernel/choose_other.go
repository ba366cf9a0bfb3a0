//go:build !amd64 || purego

package kernel

func available() []path { return []path{portable} }

// vectorised is never set here, so the functions below are never called.
const vectorised = false

func decaysAVX2(_, _, _ *float64, _ float64, _ int)                 { panic("no AVX2") }
func squareAVX2(*float64, int) float64                              { panic("no AVX2") }
func chordSquareAVX2(_, _, _ *float64, _, _ float64, _ int) float64 { panic("no AVX2") }
