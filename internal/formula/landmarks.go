package formula

import "slices"

// Landmarks is what someone who samples a function in time must know of it.
type Landmarks struct {
	// Switches are the times, in order, at which it or its slope may jump.
	Switches []float64
	// Features are times, in order, that lie closer together where it varies
	// quickly. A few samples between each two of them miss no bump or oscillation.
	Features []float64
	// Hidden is set if it may switch at other times too.
	Hidden bool
}

// Landmarks surveys f over [0, end].
func (f *Func) Landmarks(end float64) (l Landmarks) {
	for _, in := range f.program {
		if in.op != nil && (in.op.jumps == atZero || in.op.name == "pos" || in.op.name == "abs") {
			if a, ok := in.args[0].affine(); ok && a.root >= 0 && a.root <= end {
				l.Switches = append(l.Switches, a.root)
			}
		}
	}
	slices.Sort(l.Switches)
	l.Switches = slices.Compact(l.Switches)
	return l
}
