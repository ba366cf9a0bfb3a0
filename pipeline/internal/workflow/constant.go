package workflow

import (
	"slices"
	"strings"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
)

// A constant is a named number, or a series, that a formula refers to.
type constant struct {
	// key is its name in a fingerprint: "params.r" or "problem.T".
	key, name string
	value     float64
	series    *protocol.Series
	// corrected is the series' [series.Measured.Corrected].
	corrected string
}

// parse returns the formula that n's value v, a number or a string, holds.
func (sc *scope) parse(n, v *node) (*formula.Expr, *fault) {
	text, f := sc.text(v, true)
	if f != nil {
		return nil, f
	}
	e := sc.shared.formulas[text]
	if e == nil {
		var err error
		if e, err = formula.Parse(text, sc.study.root.get("series").keys()...); err != nil {
			return nil, n.errorf("in %.80q%s: %v%s", text, source(n, v), err, sweepHint(n, text))
		}
		sc.shared.formulas[text] = e
	}
	return e, nil
}

// constants returns the value of each of the names in n's formula, but for the variables.
func (sc *scope) constants(n *node, names, variables []string) ([]constant, *fault) {
	var found []constant
	for _, name := range names {
		if slices.Contains(variables, name) {
			continue
		}
		c, f := sc.constant(n, name, variables)
		if f != nil {
			return nil, f
		}
		found = append(found, c)
	}
	return found, nil
}

// constant looks name up in [problem], and then among the parameters. Within
// the key's own value, as in T = "T", the name is the parameter.
func (sc *scope) constant(n *node, name string, variables []string) (constant, *fault) {
	section, def := "params.", sc.param(name)
	if key := sc.problemKey(name); key != nil && (def == nil || sc.isNumericKey(name) && key != n && !slices.Contains(sc.active, key)) {
		section, def = "problem.", key
	}
	if def == nil {
		return constant{}, sc.unknownName(n, name, variables)
	}
	value, known := sc.numbers[def]
	if !known {
		if f := sc.enter(def); f != nil {
			return constant{}, f
		}
		defer sc.leave()
		var f *fault
		if value, f = sc.evaluate(def); f != nil {
			if section == "problem." && sc.isNumericKey(name) || f.cycle {
				return constant{}, f
			}
			return constant{}, n.errorf("%s is not a number (%s: %.300s)", name, f.Where, f.Message)
		}
		sc.numbers[def] = value
	}
	return constant{key: section + name, name: name, value: value}, nil
}

// problemKey returns the value of a [problem] key, as written or by default.
func (sc *scope) problemKey(name string) *node {
	if n := sc.study.root.get("problem").get(name); n != nil {
		return n
	}
	if o := sc.shared.problem[name]; o != nil && sc.param(name) == nil {
		return sc.shared.defaultOf(o)
	}
	return nil
}

func (sc *scope) isNumericKey(name string) bool {
	o := sc.shared.problem[name]
	return o != nil && isNumeric(o)
}

func (sc *scope) unknownName(n *node, name string, variables []string) *fault {
	switch {
	case formula.Reserved(name) && len(variables) == 0:
		return n.errorf("this must be a constant, so it cannot depend on %s", name)
	case formula.Reserved(name):
		return n.errorf("this formula may depend on %s, but not on %s", strings.Join(variables, " and "), name)
	case sc.study.root.get("problem").get(sdk.Unknowns.Name).get(name) != nil:
		return n.errorf("this cannot depend on the unknown %s; remove it", name)
	case sc.shared.problem[name] != nil:
		return n.errorf("%s has no value; give it one under [problem]", name).about("problem." + name)
	}
	if remedy := formula.DerivativeRemedy(name, variables); remedy != "" {
		return n.errorf("unknown name %q%s", name, remedy)
	}
	remedy := suggest.Hint(name, slices.Concat(sc.names(), sc.study.root.get("problem").keys(), variables, []string{"pi"}))
	if remedy == "" {
		remedy = "; give it a value under [params]"
	}
	return n.errorf("unknown name %q%s", name, remedy)
}

// evaluate returns n's value, which is a number or a formula of constants.
func (sc *scope) evaluate(n *node) (float64, *fault) {
	v, f := sc.follow(n)
	if f != nil {
		return 0, f
	}
	switch value := v.value.(type) {
	case float64:
		return value, nil
	case string:
	default:
		return 0, n.errorf("must be a number, not %s%s", v.show(), source(n, v)).about(n.path())
	}
	e, f := sc.parse(n, v)
	if f != nil {
		return 0, f
	}
	constants, f := sc.constants(n, e.Names(), nil)
	if f != nil {
		return 0, f
	}
	value, err := e.Value(valuesOf(constants))
	if err != nil {
		return 0, n.errorf("%v", err)
	}
	return value, nil
}

func valuesOf(constants []constant) map[string]float64 {
	values := make(map[string]float64, len(constants))
	for _, c := range constants {
		values[c.name] = c.value
	}
	return values
}
