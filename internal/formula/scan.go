package formula

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

type tokenKind int

const (
	numberToken tokenKind = iota
	nameToken
	symbolToken
)

// A token is a number, a possibly dotted name, or an operator or bracket.
type token struct {
	kind   tokenKind
	text   string
	value  float64
	column int // of the first character, from 1
}

func (t token) is(symbols ...string) bool {
	return t.kind == symbolToken && slices.Contains(symbols, t.text)
}

func (t token) errorf(format string, args ...any) error {
	return fmt.Errorf("column %d: %s", t.column, fmt.Sprintf(format, args...))
}

// symbols lists the operators and brackets, each before its own prefixes.
var symbols = strings.Fields("** <= >= == != && || + - * / ^ < > ! ? : , ( )")

var keywords = []string{"and", "or", "not"}

// remedies says what to write for characters that are not in the language.
var remedies = []struct{ characters, remedy string }{
	{"−–—‐‑‒－", "write a plain minus, -"},
	{"×·⋅∗•", "write * to multiply"},
	{"÷∕⁄", "write / to divide"},
	{"²", "write ^2"},
	{"³", "write ^3"},
	{"⁰¹⁴⁵⁶⁷⁸⁹⁻", "write a power with ^, as in t^4"},
	{"“”‘’„\"'`", "remove the quotes inside the formula"},
	{"=", "write == to compare"},
	{"≤", "write <="},
	{"≥", "write >="},
	{"≠~", "write != for unequal"},
	{"∂∇", "write u_x or u_y for a slope; " + spaceDerivatives + "; " + timeDerivatives},
	{"√", "write sqrt(...)"},
	{"&", "write and"},
	{"|", "write abs(...) for an absolute value, and or for an alternative"},
	{"%", "write mod(a, b)"},
	{"[]{}", "use round brackets"},
	{"$", "write a parameter's name alone, without ${}"},
	{"\\", "write plain names, such as sin(pi*x), not LaTeX"},
	{";", "separate arguments with commas"},
	{".", "a point belongs in a number; write * / ^ without one"},
}

// scan splits a formula into tokens.
func scan(src []rune) ([]token, error) {
	var tokens []token
	for i := 0; i < len(src); {
		if r := src[i]; unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' {
			i++
			continue
		}
		if err := primed(src, i, tokens); err != nil {
			return nil, err
		}
		t, err := scanToken(src[i:], i+1)
		if err != nil {
			return nil, err
		}
		tokens = append(tokens, t)
		i += len([]rune(t.text))
	}
	return tokens, nil
}

// scanToken reads the token that src starts with.
func scanToken(src []rune, column int) (token, error) {
	at := func(i int) rune {
		if i < len(src) {
			return src[i]
		}
		return 0
	}
	digits := func(i int) int {
		for isDigit(at(i)) || at(i) == '_' && isDigit(at(i+1)) && isDigit(at(i-1)) {
			i++
		}
		return i
	}
	t := token{column: column}
	switch {
	case isDigit(at(0)) || at(0) == '.' && isDigit(at(1)):
		n := digits(0)
		if at(n) == '.' {
			n = digits(n + 1)
		}
		if at(n) == 'e' || at(n) == 'E' {
			if isDigit(at(n + 1)) {
				n = digits(n + 1)
			} else if (at(n+1) == '+' || at(n+1) == '-') && isDigit(at(n+2)) {
				n = digits(n + 2)
			}
		}
		t.kind, t.text = numberToken, string(src[:n])
		if at(n) == '.' {
			return t, t.errorf("the number %s is followed by a second point; remove it", t.text)
		}
		var err error
		if t.value, err = strconv.ParseFloat(strings.ReplaceAll(t.text, "_", ""), 64); err != nil {
			return t, t.errorf("the number %.40s is too large; the largest is about 1.8e308", t.text)
		}
		return t, nil
	case isLetter(at(0)):
		n := 1
		for isLetter(at(n)) || isDigit(at(n)) || at(n) == '.' && isLetter(at(n+1)) {
			n++
		}
		t.kind, t.text = nameToken, string(src[:n])
		if slices.Contains(keywords, t.text) {
			t.kind = symbolToken
		}
		return t, nil
	}
	for _, s := range symbols {
		if at(0) == rune(s[0]) && (len(s) == 1 || at(1) == rune(s[1])) {
			t.kind, t.text = symbolToken, s
			return t, nil
		}
	}
	for _, r := range remedies {
		if strings.ContainsRune(r.characters, at(0)) {
			return t, t.errorf("unexpected %q; %s", at(0), r.remedy)
		}
	}
	return t, t.errorf("unexpected %q (%U); remove it", at(0), at(0))
}

func isDigit(r rune) bool  { return '0' <= r && r <= '9' }
func isLetter(r rune) bool { return r == '_' || unicode.IsLetter(r) }

// checkOrder reports the first token that cannot follow those before it.
func checkOrder(tokens []token) error {
	var open []int // indices of the "(" and "?" that are not yet closed
	wantValue := true
	for i, t := range tokens {
		var prev token
		if i > 0 {
			prev = tokens[i-1]
		}
		inner := -1
		if len(open) > 0 {
			inner = open[len(open)-1]
		}
		startsValue := t.kind != symbolToken || t.is("(", "not", "!")
		call := t.is("(") && prev.kind == nameToken
		switch {
		case t.is(")") && prev.is("(") && i > 1 && tokens[i-2].kind == nameToken:
			// A call without arguments is reported with the function's name.
		case wantValue && !startsValue && !t.is("+", "-"):
			return t.errorf("a number, a name or ( is missing before %q", t.text)
		case !wantValue && t.is("!"):
			return t.errorf("unexpected !; write gamma(n + 1) for a factorial")
		case !wantValue && startsValue && !call:
			if prev.kind == nameToken && functions[prev.text] != nil {
				return prev.errorf("%s needs brackets; write %s(...)", prev.text, prev.text)
			}
			return t.errorf("an operator is missing before %q; to multiply, write %s*%s", t.text, prev.text, t.text)
		}
		switch {
		case t.is("(", "?"):
			if open = append(open, i); len(open) > MaxDepth {
				return tooDeep(t)
			}
		case t.is(":") && (inner < 0 || !tokens[inner].is("?")):
			return t.errorf("this : has no ?; write condition ? a : b")
		case t.is(")", ",") && inner >= 0 && tokens[inner].is("?"):
			return unclosed(tokens[inner])
		case t.is(")") && inner < 0:
			return t.errorf("this ) has no (; remove it or add one")
		case t.is(")", ":"):
			open = open[:len(open)-1]
		case t.is(",") && (inner < 1 || tokens[inner-1].kind != nameToken):
			if hint := decimalComma(tokens, i); hint != "" {
				return t.errorf("unexpected comma%s", hint)
			}
			return t.errorf("unexpected comma; commas separate a function's arguments")
		}
		wantValue = t.kind == symbolToken && !t.is(")")
	}
	if last := tokens[len(tokens)-1]; wantValue {
		return last.errorf("the formula ends after %q; add a value or remove it", last.text)
	}
	if len(open) > 0 {
		return unclosed(tokens[open[len(open)-1]])
	}
	return nil
}

func unclosed(t token) error {
	if t.is("?") {
		return t.errorf("this ? has no :; write condition ? a : b")
	}
	return t.errorf("this ( is never closed; add a )")
}

func tooDeep(t token) error {
	return t.errorf("the formula is more than %d operations deep; simplify it", MaxDepth)
}

// decimalComma returns a remedy if token i is a comma between digits, else "".
func decimalComma(tokens []token, i int) string {
	if i == 0 || i+1 == len(tokens) || !tokens[i].is(",") {
		return ""
	}
	a, b := tokens[i-1], tokens[i+1]
	if a.kind != numberToken || b.kind != numberToken || b.column != tokens[i].column+1 ||
		strings.Contains(a.text+b.text, ".") {
		return ""
	}
	return fmt.Sprintf("; for a decimal point, write %s.%s", a.text, b.text)
}
