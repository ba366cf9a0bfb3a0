package formula

import "fmt"

// A Func is a formula whose only free names are t, x and y. Over is not safe
// for concurrent use.
type Func struct {
	label, source string
	graph         *graph
	program       program
	machine       *machine // made on first use
}

// Bind gives values to the names other than t, x and y, and folds constants.
// The label, such as "problem.f", names the formula in errors. An unknown name
// is an error, and so is a constant formula that is not finite.
func (e *Expr) Bind(label string, constants map[string]float64, series ...*Series) (*Func, error) {
	g := newGraph()
	g.series = series
	root, err := g.bind(e.root, constants, variables)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	f := &Func{label: label, source: e.source, graph: g, program: compile(root)}
	if root.constant() && !finite(root.value) {
		return nil, f.nonFinite(batch{})
	}
	return f, nil
}

// Uses reports whether f depends on the variable "t", "x" or "y".
func (f *Func) Uses(variable string) bool { return f.program.result().vars&variables[variable] != 0 }

// Constant returns f's value, and true, if f depends on no variable.
func (f *Func) Constant() (float64, bool) {
	root := f.program.result()
	return root.value, root.constant()
}

// Over sets dst[i] to the value at times[i] of a function of t alone. A value
// that is not finite gives a [*NonFiniteError].
func (f *Func) Over(dst []float64, times []Time) error {
	if f.program.result().vars&space != 0 {
		return fmt.Errorf("%s = %q depends on x or y, but only t is defined here", f.label, f.source)
	}
	if len(dst) != len(times) {
		return fmt.Errorf("%s: room for %d values at %d times", f.label, len(dst), len(times))
	}
	if f.machine == nil {
		f.machine = newMachine(f.program, strip)
	}
	for lo := 0; lo < len(dst); lo += strip {
		hi := min(lo+strip, len(dst))
		b := batch{times: times[lo:hi]}
		f.machine.run(f.program, &b, hi-lo)
		if err := f.deliver(dst[lo:hi], f.machine, &b); err != nil {
			return err
		}
	}
	return nil
}

// deliver copies m's results for b to dst, up to the first that is not finite.
func (f *Func) deliver(dst []float64, m *machine, b *batch) error {
	for i, v := range m.registers[len(f.program)-1][:len(dst)] {
		if !finite(v) {
			return f.nonFinite(b.item(i))
		}
		dst[i] = v
	}
	return nil
}
