package workflow

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/subdiff/internal/suggest"
)

// A scope is one case's view of the parameters.
type scope struct {
	study  *Study
	choice map[string]*node
	shared *planner // nil while cases are being listed
	// active is the chain of values being worked out, for finding cycles.
	active []*node
	// numbers holds the values that formulas have asked for.
	numbers map[*node]float64
	// reads counts the look-ups of names. What needs none is the same in every case.
	reads int
}

func newScope(s *Study, choice map[string]*node, p *planner) *scope {
	return &scope{study: s, choice: choice, shared: p, numbers: map[*node]float64{}}
}

func (sc *scope) param(name string) *node {
	sc.reads++
	if n := sc.choice[name]; n != nil {
		return n
	}
	return sc.study.root.get("params").get(name)
}

func (sc *scope) names() []string {
	names := slices.AppendSeq(slices.Clone(sc.study.root.get("params").keys()), maps.Keys(sc.choice))
	slices.Sort(names)
	return slices.Compact(names)
}

// enter notes that n's value is being worked out, until leave.
func (sc *scope) enter(n *node) *fault {
	const longest = 100
	if i := slices.Index(sc.active, n); i >= 0 {
		// The cycle is told from its first line, wherever it was entered.
		cycle := sc.active[i:]
		first := slices.Index(cycle, slices.MinFunc(cycle, func(a, b *node) int { return a.line - b.line }))
		var names []string
		for _, link := range slices.Concat(cycle[first:], cycle[:first+1]) {
			names = append(names, link.path())
		}
		f := cycle[first].errorf("the value depends on itself: %s; give one of these a plain value", strings.Join(names, " → "))
		f.cycle = true
		return f
	}
	if len(sc.active) == longest {
		return n.errorf("parameters refer to each other more than %d deep; shorten the chain", longest)
	}
	if f := sc.spend(1); f != nil {
		return f
	}
	sc.active = append(sc.active, n)
	return nil
}

func (sc *scope) leave() { sc.active = sc.active[:len(sc.active)-1] }

// spend counts values against the limit for a whole plan.
func (sc *scope) spend(values int) *fault {
	if sc.shared == nil {
		return nil
	}
	if sc.shared.values += values; sc.shared.values > maxValues {
		return sc.study.root.errorf("filling in the parameters makes more than %d values; use fewer cases, or keep long lists in data files", maxValues)
	}
	return nil
}

// reference matches ${name}, an unclosed ${, and the escape $${.
var reference = regexp.MustCompile(`\$\$\{|\$\{[^{}]*\}?`)

// referent returns the parameter that ref, such as "${r}" in n, names.
func (sc *scope) referent(n *node, ref string) (*node, *fault) {
	name, closed := strings.CutSuffix(ref[2:], "}")
	if !closed {
		return nil, n.errorf("%.40q is never closed; add a }", ref)
	}
	name = strings.TrimSpace(name)
	if param := sc.param(name); param != nil {
		return param, nil
	}
	remedy := suggest.Hint(name, sc.names())
	switch {
	case !isName(name):
		remedy = "; ${} holds one name, so write any arithmetic outside it"
	case sc.study.root.get("problem").get(name) != nil:
		remedy = "; a formula takes a [problem] key without ${}"
	case remedy == "":
		remedy = "; give it a value under [params]"
	}
	return nil, n.errorf("unknown parameter %.60q%s", name, remedy)
}

// follow returns the value that n stands for: a parameter's if n is exactly
// "${name}", and else its own.
func (sc *scope) follow(n *node) (*node, *fault) {
	text, _ := n.value.(string)
	if !strings.HasPrefix(text, "${") || strings.IndexByte(text, '}') != len(text)-1 {
		return n, nil
	}
	param, f := sc.referent(n, text)
	if f != nil {
		return nil, f
	}
	if f := sc.enter(param); f != nil {
		return nil, f
	}
	defer sc.leave()
	return sc.follow(param)
}

// exponent matches text that ends within a number, before its exponent.
var exponent = regexp.MustCompile(`[\d.][eE]$`)

// text returns the scalar n as text, with each ${name} filled in. In a formula
// a negative number gets brackets, so that "${a}^2" is a's square.
func (sc *scope) text(n *node, inFormula bool) (string, *fault) {
	rest, ok := n.value.(string)
	if !ok {
		return n.show(), nil
	}
	var out strings.Builder
	for strings.Contains(rest, "${") {
		at := reference.FindStringIndex(rest)
		out.WriteString(rest[:at[0]])
		ref := rest[at[0]:at[1]]
		if rest = rest[at[1]:]; ref == "$${" {
			out.WriteString("${")
			continue
		}
		part, f := sc.part(n, ref, inFormula)
		if f != nil {
			return "", f
		}
		before := out.String()[max(0, out.Len()-2):]
		if inFormula && strings.HasPrefix(part, "-") && literal.MatchString(part) && !exponent.MatchString(before) {
			part = "(" + part + ")"
		}
		if out.WriteString(part); out.Len() > maxTextLength {
			return "", n.errorf("the text is longer than %d bytes with its parameters filled in; shorten it", maxTextLength)
		}
		if f := sc.spend(4 + len(part)/8); f != nil {
			return "", f
		}
	}
	if out.Len() == 0 {
		return rest, nil
	}
	return out.String() + rest, nil
}

// part returns the text of the parameter that ref names within n.
func (sc *scope) part(n *node, ref string, inFormula bool) (string, *fault) {
	param, f := sc.referent(n, ref)
	if f != nil {
		return "", f
	}
	if _, isList := param.items(); isList || param.isTable() {
		return "", n.errorf("%s is %s and cannot be part of a longer string; sweep it, or use it alone", ref, param.show())
	}
	if f := sc.enter(param); f != nil {
		return "", f
	}
	defer sc.leave()
	return sc.text(param, inFormula)
}

// word returns n's value, which must be a string.
func (sc *scope) word(n *node) (string, *fault) {
	v, f := sc.follow(n)
	if f != nil {
		return "", f
	}
	if _, ok := v.value.(string); !ok {
		return "", n.errorf("must be a string, not %s", v.show())
	}
	return sc.text(v, false)
}

// plain returns a parameter's value as numbers, strings, booleans and lists.
func (sc *scope) plain(n *node) (any, *fault) {
	v, f := sc.follow(n)
	if f != nil {
		return nil, f
	}
	switch value := v.value.(type) {
	case string:
		return sc.text(v, false)
	case *table:
		return nil, v.errorf("a parameter is a number, a string, a boolean or a list of these, not a table")
	case []*node:
		if f := sc.spend(4 * len(value)); f != nil {
			return nil, f
		}
		if f := sc.enter(v); f != nil {
			return nil, f
		}
		defer sc.leave()
		items := make([]any, len(value))
		for i, item := range value {
			if items[i], f = sc.plain(item); f != nil {
				return nil, f
			}
		}
		return items, nil
	}
	return v.value, nil
}

// source says where a setting's value v came from, if not from the setting n itself.
func source(n, v *node) string {
	if n.where() == v.where() {
		return ""
	}
	return fmt.Sprintf(" (from %s)", v.where())
}
