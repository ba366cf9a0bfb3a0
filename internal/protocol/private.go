package protocol

// This file has what the project needs of package sdk, but does not promise to other plugins.

// SeriesOf returns the series that go with an sdk.Values, for the built-in
// plugins, which compile formulas themselves. Package sdk sets it.
var SeriesOf func(values any) map[string]Series

// DiscardOutputs is a context key. With any value under it, an sdk.Trial drops
// the outputs as they are written, so that a benchmark times the computation alone.
type DiscardOutputs struct{}

// DigestOf returns the digest of a stage's input on a port, given any of its sdk.Values. It is empty in a trial. Package sdk sets it.
var DigestOf func(values any, port string) string
