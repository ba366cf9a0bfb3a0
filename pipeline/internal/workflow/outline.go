package workflow

import (
	"fmt"
	"strconv"
	"strings"
)

// An outliner finds a TOML document's shape: its keys in order, and the line
// of each value. The TOML library gives the values, but it has no lines for
// them and no limit on nesting, so it sees only text that has been outlined.
type outliner struct {
	rest   string
	origin string
	line   int
	// headed holds the tables that have had their [header].
	headed map[*node]bool
}

func (o *outliner) node(value any) *node { return &node{value: value, origin: o.origin, line: o.line} }

func (o *outliner) errorf(format string, args ...any) *fault {
	return faultAt(o.node(nil).place(), format, args...)
}

// take consumes prefix if it comes next.
func (o *outliner) take(prefix string) (ok bool) {
	o.rest, ok = strings.CutPrefix(o.rest, prefix)
	return ok
}

// upTo returns the text before the next of the given characters.
func (o *outliner) upTo(stops string) string {
	if i := strings.IndexAny(o.rest, stops); i >= 0 {
		return o.rest[:i]
	}
	return o.rest
}

func (o *outliner) spaces() { o.rest = strings.TrimLeft(o.rest, " \t") }

// blank consumes spaces, comments and line ends, and reports whether a line ended.
func (o *outliner) blank() (ended bool) {
	for {
		o.spaces()
		if o.take("#") {
			o.take(o.upTo("\n"))
		}
		if !o.take("\n") {
			return ended || o.rest == ""
		}
		o.line++
		ended = true
	}
}

func (o *outliner) document(root *node) *fault {
	current, depth := root, 0
	above, _ := o.comments()
	for o.rest != "" {
		var n *node
		var f *fault
		if o.take("[") {
			current, depth, f = o.header(root)
			n = current
		} else {
			n, f = o.pair(current, depth, false)
		}
		if f != nil {
			return f
		}
		if o.spaces(); strings.HasPrefix(o.rest, "#") {
			n.beside = o.upTo("\n")
			o.take(n.beside)
		}
		n.above = above
		var ended bool
		if above, ended = o.comments(); !ended {
			return o.unexpected("the end of the line")
		}
	}
	return nil
}

// comments is blank, and also returns the lines of comment that it has passed.
func (o *outliner) comments() (lines string, ended bool) {
	before := o.rest
	ended = o.blank()
	var kept strings.Builder
	for line := range strings.Lines(before[:len(before)-len(o.rest)]) {
		if line = strings.TrimSpace(line); line != "" {
			kept.WriteString(line + "\n")
		}
	}
	return kept.String(), ended
}

// header reads the rest of [a.b] or [[a.b]], and returns its table and depth.
func (o *outliner) header(root *node) (*node, int, *fault) {
	closing := "]"
	if o.take("[") {
		closing = "]]"
	}
	parent, key, depth, f := o.key(root, 0)
	if f != nil {
		return nil, 0, f
	}
	if !o.take(closing) {
		return nil, 0, o.unexpected(closing)
	}
	n := parent.get(key)
	_, isList := n.items()
	switch {
	case closing == "]]" && n == nil:
		return parent.put(key, o.node([]*node{})).push(o.node(newTable())), depth, nil
	case closing == "]]" && isList:
		return n.push(o.node(newTable())), depth, nil
	case n == nil:
		n = parent.put(key, o.node(newTable()))
	case closing == "]]" || !n.isTable() || o.headed[n]:
		return nil, 0, o.duplicate(n)
	}
	n.line, o.headed[n] = o.line, true
	return n, depth, nil
}

func (o *outliner) duplicate(n *node) *fault {
	return o.errorf("%s is already given on line %d; keep one of the two", n.path(), n.line)
}

// key reads a dotted key, and returns its last part with the table that holds it.
func (o *outliner) key(parent *node, depth int) (*node, string, int, *fault) {
	for {
		if depth++; depth > maxDepth {
			return nil, "", 0, o.tooDeep()
		}
		o.spaces()
		key := o.rest[:len(o.rest)-len(strings.TrimLeftFunc(o.rest, isBare))]
		if !o.take(key) || key == "" {
			quoted, f := o.quoted("a key")
			if f != nil {
				return nil, "", 0, f
			}
			key = quoted[1 : len(quoted)-1]
			if unquoted, err := strconv.Unquote(quoted); err == nil && quoted[0] == '"' {
				key = unquoted
			}
		}
		if len(key) > maxKeyLength {
			return nil, "", 0, o.errorf("this key is longer than the limit of %d bytes; shorten it", maxKeyLength)
		}
		if o.spaces(); !o.take(".") {
			return parent, key, depth, nil
		}
		next := parent.get(key)
		if items, _ := next.items(); len(items) > 0 {
			next = items[len(items)-1]
		}
		if next == nil {
			next = parent.put(key, o.node(newTable()))
		}
		if !next.isTable() {
			return nil, "", 0, o.duplicate(next)
		}
		parent = next
	}
}

func isBare(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_' || r == '-'
}

func (o *outliner) tooDeep() *fault {
	return o.errorf("tables and lists are nested more than %d deep; flatten them", maxDepth)
}

// pair reads key = value into parent, and returns the value.
func (o *outliner) pair(parent *node, depth int, inline bool) (*node, *fault) {
	parent, key, depth, f := o.key(parent, depth)
	switch {
	case f != nil:
		return nil, f
	case inline && strings.Trim(key, "0123456789") == "" && !strings.HasPrefix(o.rest, "="):
		return nil, o.errorf("%s stands where a key belongs; write a decimal point, not a comma, and a list in square brackets", key)
	case !o.take("="):
		return nil, o.unexpected(fmt.Sprintf("= after %q", key))
	case parent.get(key) != nil:
		return nil, o.duplicate(parent.get(key))
	}
	o.spaces()
	n := parent.put(key, o.node(nil))
	return n, o.value(n, depth, inline)
}

// value reads n's value. An inline one stands in a list or an inline table.
func (o *outliner) value(n *node, depth int, inline bool) *fault {
	switch {
	case depth > maxDepth:
		return o.tooDeep()
	case o.take("["):
		n.value = []*node{}
		return o.entries(n, "]", func() *fault { return o.value(n.push(o.node(nil)), depth+1, true) })
	case o.take("{"):
		n.value = newTable()
		return o.entries(n, "}", func() *fault {
			_, f := o.pair(n, depth, true)
			return f
		})
	case strings.HasPrefix(o.rest, `"`) || strings.HasPrefix(o.rest, "'"):
		_, f := o.quoted("a value")
		return f
	}
	stops := "#\n"
	if inline {
		stops += ",]}"
	}
	word := strings.TrimRight(o.upTo(stops), " \t")
	if !literal.MatchString(word) {
		return n.errorf("%s", mendValue(word))
	}
	o.take(word)
	return nil
}

// entries reads comma-separated entries up to the closing bracket.
func (o *outliner) entries(n *node, closing string, entry func() *fault) *fault {
	for o.blank(); !o.take(closing); o.blank() {
		if o.rest == "" {
			return n.errorf("the bracket is never closed; add a %s", closing)
		}
		if f := entry(); f != nil {
			return f
		}
		if o.blank(); !o.take(",") && o.rest != "" && !strings.HasPrefix(o.rest, closing) {
			return o.unexpected(fmt.Sprintf("a comma, or the %s that closes the bracket on line %d,", closing, n.line))
		}
	}
	return nil
}

// quoted consumes a string and returns it with its quotes.
func (o *outliner) quoted(wanted string) (string, *fault) {
	for _, quote := range []string{`"""`, "'''", `"`, "'"} {
		if !strings.HasPrefix(o.rest, quote) {
			continue
		}
		s, long := o.rest, len(quote) == 3
		for i := len(quote); i < len(s) && (long || s[i] != '\n'); i++ {
			if s[i] == '\\' && quote[0] == '"' {
				if !escape.MatchString(s[i:min(i+10, len(s))]) {
					o.line += strings.Count(s[:i], "\n")
					return "", o.errorf("%s", backslashes)
				}
				i++
			} else if strings.HasPrefix(s[i:], quote) {
				end := i + len(quote)
				for long && end < len(s) && s[end] == quote[0] {
					end++
				}
				o.rest, o.line = s[end:], o.line+strings.Count(s[:end], "\n")
				return s[:end], nil
			}
		}
		return "", o.errorf("%s", mendString(o.upTo("\n"), quote))
	}
	return "", o.unexpected(wanted)
}
