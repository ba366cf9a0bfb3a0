package formula

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"example.com/subdiff/internal/suggest"
)

const (
	// MaxLength is the most characters in a formula, as typed and in canonical form.
	MaxLength = 10000
	// MaxDepth is the deepest nesting of brackets or operations. A sum of n
	// terms is n deep.
	MaxDepth = 500
)

var errTooLong = fmt.Errorf("the formula is longer than %d characters when written out; shorten it", MaxLength)

// Parse reads a formula, which may call the named series. An error gives the
// column, the cause and a remedy.
func Parse(src string, series ...string) (*Expr, error) {
	if len(src) > utf8.UTFMax*MaxLength || utf8.RuneCountInString(src) > MaxLength {
		return nil, errTooLong
	}
	tokens, err := scan([]rune(src))
	if err != nil {
		return nil, err
	}
	if len(tokens) == 0 {
		return nil, errors.New("the formula is empty; write 0 for zero")
	}
	if err := checkOrder(tokens); err != nil {
		return nil, err
	}
	mangled, comparisons := mangle(tokens)
	tree, err := parser.Parse(mangled)
	if err != nil {
		return nil, fmt.Errorf("the formula is too involved; simplify it: %w", err)
	}
	c := converter{tokens: tokens, comparisons: comparisons, series: series, called: map[string]bool{}}
	root, err := c.convert(tree.Node, 1)
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	root.write(&text, 0)
	if utf8.RuneCountInString(text.String()) > MaxLength {
		return nil, errTooLong
	}
	return &Expr{root: root, source: strings.TrimSpace(src), canonical: text.String(), series: slices.Sorted(maps.Keys(c.called))}, nil
}

// mangle writes tokens for expr's parser, with number or name i as the
// identifier _i, which keeps them clear of expr's integers, keywords and
// built-ins. It brackets the operand of not, so that "not a < b" denies a < b.
// As expr does not chain == and !=, every comparison is written <, and the map
// gives the true one by its offset.
func mangle(tokens []token) (string, map[int]string) {
	var out strings.Builder
	comparisons := map[int]string{}
	nots := []int{0} // operands of not that are open, at each depth of brackets
	closeNots := func() {
		out.WriteString(strings.Repeat(")", nots[len(nots)-1]))
		nots[len(nots)-1] = 0
	}
	for i, t := range tokens {
		if t.is("and", "&&", "or", "||", "?", ":", ",", ")") {
			closeNots()
		}
		text := t.text
		switch {
		case t.kind != symbolToken:
			text = "_" + strconv.Itoa(i)
		case t.is("<", "<=", ">", ">=", "==", "!="):
			comparisons[out.Len()], text = text, "<"
		case t.is("not", "!"):
			text = "(!("
			nots[len(nots)-1] += 2
		case t.is("("):
			nots = append(nots, 0)
		case t.is(")"):
			nots = nots[:len(nots)-1]
		}
		out.WriteString(text + " ")
	}
	closeNots()
	return out.String(), comparisons
}

// A converter turns expr's tree of mangled tokens into nodes.
type converter struct {
	tokens      []token
	comparisons map[int]string // by offset in the mangled text
	series      []string
	called      map[string]bool // the series that the formula calls
	last        int             // the number or name seen last, which locates errors
	nodes       int             // a chain a < b < c repeats b, so nodes can outnumber tokens
}

var synonyms = map[string]string{"**": "^", "&&": "and", "||": "or"}

func (c *converter) convert(n ast.Node, depth int) (*node, error) {
	if c.nodes++; c.nodes > MaxLength {
		return nil, errTooLong
	}
	if depth > MaxDepth {
		return nil, tooDeep(c.tokens[c.last])
	}
	switch n := n.(type) {
	case *ast.IdentifierNode:
		t := c.token(n)
		if t.kind == numberToken {
			return &node{value: t.value}, nil
		}
		if functions[t.text] != nil {
			return nil, t.errorf("%s is a function; write %s(...)", t.text, t.text)
		}
		if slices.Contains(c.series, t.text) {
			return nil, t.errorf("%s is a series; write %s(t)", t.text, t.text)
		}
		return &node{name: t.text}, nil
	case *ast.UnaryNode:
		switch n.Operator {
		case "+":
			return c.convert(n.Node, depth+1)
		case "-":
			return c.apply(opNeg, depth, n.Node)
		}
		return c.apply(opNot, depth, n.Node)
	case *ast.BinaryNode:
		name := cmp.Or(synonyms[n.Operator], n.Operator)
		if name == "<" {
			name = c.comparisons[n.Location().From]
		}
		return c.apply(infix[name], depth, n.Left, n.Right)
	case *ast.ConditionalNode:
		return c.apply(opIf, depth, n.Cond, n.Exp1, n.Exp2)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			op, err := c.function(c.token(callee), len(n.Arguments))
			if err != nil {
				return nil, err
			}
			return c.apply(op, depth, n.Arguments...)
		}
	}
	return nil, c.tokens[c.last].errorf("this is not arithmetic; rewrite it")
}

// token returns the token that an identifier made by mangle stands for.
func (c *converter) token(n *ast.IdentifierNode) token {
	c.last, _ = strconv.Atoi(n.Value[1:])
	return c.tokens[c.last]
}

func (c *converter) apply(op *operation, depth int, args ...ast.Node) (*node, error) {
	n := &node{op: op, measured: c.called[op.name]}
	for _, arg := range args {
		child, err := c.convert(arg, depth+1)
		if err != nil {
			return nil, err
		}
		n.args = append(n.args, child)
	}
	return n, nil
}

// otherNames maps other languages' names for functions to ours.
var otherNames = map[string]string{
	"ln": "log", "H": "step", "heaviside": "step", "Heaviside": "step", "sgn": "sign", "Γ": "gamma",
	"E": "ml", "mlf": "ml", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "fabs": "abs",
}

// function returns the operation that t calls with the given number of arguments.
func (c *converter) function(t token, args int) (*operation, error) {
	op := functions[t.text]
	if op == nil && slices.Contains(c.series, t.text) {
		op, c.called[t.text] = call(t.text, 1, 1, nil), true
	}
	if op == nil {
		known := slices.Concat(slices.Sorted(maps.Keys(functions)), c.series)
		hint := suggest.Hint(t.text, known)
		uncovered := unknownCall(c.tokens[c.last:])
		bare := t.text[strings.LastIndexByte(t.text, '.')+1:] // as in np.sin
		switch ours, ok := otherNames[t.text]; {
		case ok:
			hint = suggest.Hint(ours, []string{ours}) + uncovered
		case functions[bare] != nil:
			hint = suggest.Hint(bare, []string{bare})
		case uncovered != "" && (hint == "" || len(t.text) <= 2):
			// So short a name, as y1 beside j1, is near a function's by chance.
			hint += uncovered
		case args == 1 && (hint == "" || Reserved(t.text)):
			hint = fmt.Sprintf("; to multiply, write %s*(...)", t.text)
		case hint == "":
			hint = "; the functions are " + strings.Join(known, ", ")
		}
		return nil, t.errorf("unknown function %q%s", t.text, hint)
	}
	if op.least <= args && args <= op.most {
		return op, nil
	}
	want := fmt.Sprintf("%d or %d arguments", op.least, op.most)
	switch op.most {
	case 1:
		want = "1 argument"
	case op.least:
		want = fmt.Sprintf("%d arguments", op.least)
	case unlimited:
		want = fmt.Sprintf("at least %d arguments", op.least)
	}
	hint := ""
	for i, depth := c.last+2, 1; depth > 0 && hint == "" && args > op.most; i++ {
		switch {
		case c.tokens[i].is("("):
			depth++
		case c.tokens[i].is(")"):
			depth--
		case depth == 1:
			hint = decimalComma(c.tokens, i)
		}
	}
	return nil, t.errorf("%s takes %s, not %d%s", t.text, want, args, hint)
}
