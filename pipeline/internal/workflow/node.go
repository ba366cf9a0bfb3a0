package workflow

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/subdiff/internal/suggest"
)

// A node is a value of the document, with the place where it was written.
type node struct {
	// value is a float64, string or bool; or []*node for a list, *table for a table.
	value  any
	parent *node
	name   string // the key, or "[i]" for a list's entry i, from 1
	origin string // the file's name, or what else the value came from
	line   int    // 0 if the origin is not a file
	// home is the file to which a path in the value is relative, and nil if the origin is not a file.
	home *document
	// above holds the lines of comment before the value, and beside the comment after it.
	above, beside string
}

// walk visits n and all within it.
func (n *node) walk(visit func(*node)) {
	visit(n)
	items, _ := n.items()
	for _, item := range items {
		item.walk(visit)
	}
	for _, key := range n.keys() {
		n.get(key).walk(visit)
	}
}

// A table keeps its keys in the file's order.
type table struct {
	keys   []string
	fields map[string]*node
}

func newTable() *table { return &table{fields: map[string]*node{}} }

// keys returns a table's keys. Like get, it takes anything else for an empty table.
func (n *node) keys() []string {
	if n.isTable() {
		return n.value.(*table).keys
	}
	return nil
}

func (n *node) get(key string) *node {
	if n.isTable() {
		return n.value.(*table).fields[key]
	}
	return nil
}

func (n *node) isTable() bool {
	if n == nil {
		return false
	}
	_, ok := n.value.(*table)
	return ok
}

func (n *node) items() ([]*node, bool) {
	if n == nil {
		return nil, false
	}
	items, ok := n.value.([]*node)
	return items, ok
}

// put makes child the value of key in the table n.
func (n *node) put(key string, child *node) *node {
	t := n.value.(*table)
	if t.fields[key] == nil {
		t.keys = append(t.keys, key)
	}
	t.fields[key], child.parent, child.name = child, n, key
	return child
}

// push appends child to the list n.
func (n *node) push(child *node) *node {
	items, _ := n.items()
	items = append(items, child)
	n.value, child.parent, child.name = items, n, "["+strconv.Itoa(len(items))+"]"
	return child
}

func (n *node) remove(key string) {
	if n.get(key) != nil {
		t := n.value.(*table)
		delete(t.fields, key)
		t.keys = slices.DeleteFunc(t.keys, func(k string) bool { return k == key })
	}
}

// path is as "stages.mesh.points[2]".
func (n *node) path() string {
	if n == nil || n.parent == nil {
		return ""
	}
	if _, inList := n.parent.items(); inList || n.parent.parent == nil {
		return n.parent.path() + n.name
	}
	return n.parent.path() + "." + n.name
}

// place is as "study.toml:14".
func (n *node) place() string {
	if n.line == 0 {
		return n.origin
	}
	return n.origin + ":" + strconv.Itoa(n.line)
}

// where is as "study.toml:14: stages.mesh.points".
func (n *node) where() string { return n.under(n) }

// under is n's place with the path of another node.
func (n *node) under(other *node) string {
	if path := other.path(); n.line != 0 && path != "" {
		return n.place() + ": " + path
	}
	return n.place()
}

func (n *node) errorf(format string, args ...any) *fault { return faultAt(n.where(), format, args...) }

// unknown blames n's key.
func (n *node) unknown(what string, known []string) *fault {
	f := faultAt(n.under(n.parent), "unknown %s %q%s", what, n.name, hint(n.name, known))
	if meant, ok := suggest.Closest(n.name, known); ok {
		f.topic = n.parent.path() + "." + meant
	}
	return f
}

// show describes n's value for a message.
func (n *node) show() string {
	switch v := n.value.(type) {
	case float64:
		return number(v)
	case string:
		if short := fmt.Sprintf("%.60s", v); short != v {
			return strconv.Quote(short + "…")
		}
		return strconv.Quote(v)
	case []*node:
		return fmt.Sprintf("a list of %d", len(v))
	case *table:
		return "a table"
	}
	return fmt.Sprint(n.value)
}

// nodeOf builds a tree from a value as encoding/json decodes it.
func nodeOf(value any, origin string) *node {
	n := &node{value: value, origin: origin}
	switch v := value.(type) {
	case []any:
		n.value = []*node{}
		for _, item := range v {
			n.push(nodeOf(item, origin))
		}
	case map[string]any:
		n.value = newTable()
		for _, key := range slices.Sorted(maps.Keys(v)) {
			n.put(key, nodeOf(v[key], origin))
		}
	}
	return n
}

// number writes x so that it parses back exactly, a whole number without an exponent.
func number(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// isName reports whether s can be a name in a formula.
func isName(s string) bool {
	return isLabel(s) && !strings.Contains(s, "-") && (s[0] < '0' || s[0] > '9')
}

// isLabel reports whether s consists of letters, digits, _ and -.
func isLabel(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return !unicode.IsLetter(r) && (r < '0' || r > '9') && r != '_' && r != '-'
	})
}
