package formula

import (
	"fmt"
	"maps"
)

// A Func is a formula whose only free names are t, x, y and state variables. Over
// is not safe for concurrent use.
type Func struct {
	naming
	graph   *graph
	program program
	machine *machine // made on first use
}

// naming is what errors say of a formula.
type naming struct {
	label, source string
	time          string   // the name of the variable that is evaluated as t
	state         []string // the names of the state variables
	by            string   // for a derivative, the name of its variable
}

// part returns the function of another cell, which is named as f is.
func (f *Func) part(g *graph, root *cell) *Func {
	return &Func{naming: f.naming, graph: g, program: compile(root)}
}

// Bind gives values to the names other than t, x and y, and folds constants.
// The label, such as "problem.f", names the formula in errors. An unknown name
// is an error, and so is a constant formula that is not finite.
func (e *Expr) Bind(label string, constants map[string]float64, series ...*Series) (*Func, error) {
	return e.BindState(label, constants, nil, series...)
}

// BindState is Bind with further variables: state[i] names state variable i,
// unless a constant has that name.
func (e *Expr) BindState(label string, constants map[string]float64, state []string, series ...*Series) (*Func, error) {
	free := maps.Clone(spaceTime)
	for i, name := range state {
		if _, taken := constants[name]; !taken && !Reserved(name) {
			free[name] = cell{vars: varState, state: i}
		}
	}
	return e.bind(naming{label: label, time: "t", state: state}, constants, free, series)
}

// BindAs is Bind for a function of the named variable alone, which is evaluated and surveyed as t is.
func (e *Expr) BindAs(label string, constants map[string]float64, name string, series ...*Series) (*Func, error) {
	return e.bind(naming{label: label, time: name}, constants, scope{name: spaceTime["t"]}, series)
}

func (e *Expr) bind(n naming, constants map[string]float64, free scope, series []*Series) (*Func, error) {
	g := newGraph()
	g.series = series
	root, err := g.bind(e.root, constants, free)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.label, err)
	}
	n.source = e.source
	f := &Func{naming: n, graph: g, program: compile(root)}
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
	if f.Stateful() {
		return fmt.Errorf("%s = %q depends on the solution, but only t is defined here", f.label, f.source)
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
