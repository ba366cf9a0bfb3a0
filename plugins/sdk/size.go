package sdk

import "example.com/subdiff/internal/protocol"

// TellSize says that the output on a port will have count of some unit, such as
// "steps", and which option decides that. It has an effect only in [Plugin.Check].
// The built-in plugins count a mesh in steps and an operator in unknowns.
func (s Settings) TellSize(port string, count int, unit, option string) {
	if s.answer != nil {
		s.answer.Sizes[port] = protocol.Size{Count: float64(count), Unit: unit, Key: s.Options.Key(option)}
	}
}

// LimitSizes has the host refuse the study, before any stage runs, if the sizes
// of the inputs on the ports multiply to more than most. The message says why, and
// what to do. It has an effect only in [Plugin.Check]. An input whose size nobody
// has told counts as 1, and a loop's as in its first iteration, so Run must check too.
func (s Settings) LimitSizes(most float64, message string, ports ...string) {
	if s.answer != nil {
		s.answer.Limits = append(s.answer.Limits, protocol.Limit{Ports: ports, Most: most, Message: message})
	}
}
