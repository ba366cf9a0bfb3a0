package formula

import (
	"fmt"
	"math"
	"strings"
)

// A NonFiniteError reports where a formula turned NaN or infinite.
type NonFiniteError struct {
	Label  string // as given to Bind
	Source string // the formula as typed
	Value  float64
	Time   Time
	X, Y   float64

	vars     varSet   // which of Time, X and Y matter
	time, by string   // as in [naming]
	state    []string // the state variables that matter, as "u = 1"
	remedy   string
}

// Setting returns the label, by which the plugin SDK names the setting at fault.
func (e *NonFiniteError) Setting() string { return e.Label }

func (e *NonFiniteError) Error() string {
	var where []string
	if t := e.Time; e.vars&varT != 0 {
		if t.Origin != 0 && t.Offset != 0 {
			where = append(where, fmt.Sprintf("%s = %v + %v", e.time, t.Origin, t.Offset))
		} else {
			where = append(where, fmt.Sprintf("%s = %v", e.time, t.Origin+t.Offset))
		}
	}
	if e.vars&varX != 0 {
		where = append(where, fmt.Sprintf("x = %v", e.X))
	}
	if e.vars&varY != 0 {
		where = append(where, fmt.Sprintf("y = %v", e.Y))
	}
	text := fmt.Sprintf("%s = %q is %v", e.Label, e.Source, e.Value)
	if e.by != "" {
		text = fmt.Sprintf("the derivative by %s of %s", e.by, text)
	}
	if where = append(where, e.state...); len(where) > 0 {
		text += " at " + strings.Join(where, ", ")
	}
	return text + e.remedy
}

// nonFinite describes f's value for a batch of one.
func (f *Func) nonFinite(b batch) error {
	m := newMachine(f.program, 1)
	m.run(f.program, &b, 1)
	root := f.program.result()
	e := &NonFiniteError{Label: f.label, Source: f.source, Value: m.registers[root.out][0],
		vars: root.vars, time: f.time, by: f.by, remedy: m.remedy()}
	for i, name := range f.state {
		if f.UsesState(i) {
			e.state = append(e.state, fmt.Sprintf("%s = %v", name, b.state[i][b.first]))
		}
	}
	if f.by != "" && math.IsInf(e.Value, 0) {
		e.remedy = "; round off a root there, as in (s^2 + 1e-12)^0.25 for sqrt(s)"
	}
	if len(b.times) > 0 {
		e.Time = b.times[0]
	}
	if len(b.x) > 0 {
		e.X = b.x[0]
	}
	if len(b.y) > 0 {
		e.Y = b.y[0]
	}
	return e
}

// remedy follows a result that is not finite back to its source, and says what
// to do about it if the cause is a common one.
func (m *machine) remedy() string {
	for in := m.program.result(); in.op != nil; {
		value := func(i int) float64 { return m.registers[in.in[i]][0] }
		next := -1
		for i, arg := range in.args {
			untaken := in.op == opIf && i > 0 && value(0) != float64(2-i)
			if arg != nil && !untaken && !finite(value(i)) {
				next = i
			}
		}
		switch {
		case next >= 0 && (in.op == opMul && value(1-next) == 0):
			return "; a zero factor such as step(s) does not cancel an undefined one: write pos(s)^p, or s > 0 ? g : 0"
		case next >= 0:
			in = m.program[in.in[next]]
		case (in.op == opPow || in.op == functions["sqrt"]) && value(0) < 0:
			return "; a negative number has no fractional power: write pos(s)^p or abs(s)^p"
		case in.op.series != nil:
			return in.op.series.outside(value(0))
		case in.op == opDiv && value(1) == 0:
			return "; it divides by zero there"
		case in.op.name == opML.name:
			return "; ml(a, b, z) needs 0 < a <= 2 and 0 < b <= 100, and overflows for large positive z"
		default:
			return ""
		}
	}
	return ""
}
