package workflow

import (
	"errors"
	"math"
	"sync"

	"github.com/BurntSushi/toml"
)

// readTOML returns the tree of a document.
func readTOML(origin, text string) (*node, *fault) {
	o := &outliner{rest: text, origin: origin, line: 1, headed: map[*node]bool{}}
	root := &node{value: newTable(), origin: origin}
	if f := o.document(root); f != nil {
		return nil, f
	}
	values, err := decode(text)
	if err != nil {
		if e, ok := errors.AsType[toml.ParseError](err); ok {
			o.line = max(e.Position.Line, 1)
			return nil, o.errorf("%s", e.Message)
		}
		return nil, root.errorf("%v", err)
	}
	return root, fill(root, values)
}

// decoded has the values of the latest texts, since a session reads a study and its template again for each run or trial.
var decoded = struct {
	sync.Mutex
	byText map[string]map[string]any
}{byText: map[string]map[string]any{}}

const mostDecoded = 16

// decode returns the library's values, which the caller must not change.
func decode(text string) (map[string]any, error) {
	decoded.Lock()
	defer decoded.Unlock()
	values, known := decoded.byText[text]
	if known {
		return values, nil
	}
	if _, err := toml.Decode(text, &values); err != nil {
		return nil, err
	}
	if len(decoded.byText) == mostDecoded {
		clear(decoded.byText)
	}
	decoded.byText[text] = values
	return values, nil
}

// fill puts the library's values into the outline.
func fill(n *node, value any) *fault {
	items, isList := n.items()
	switch v := value.(type) {
	case map[string]any:
		for _, key := range n.keys() {
			if f := fill(n.get(key), v[key]); f != nil {
				return f
			}
		}
		if n.isTable() && len(v) == len(n.keys()) {
			return nil
		}
	case []map[string]any:
		tables := make([]any, len(v))
		for i := range v {
			tables[i] = v[i]
		}
		return fill(n, tables)
	case []any:
		if isList && len(v) == len(items) {
			for i, item := range items {
				if f := fill(item, v[i]); f != nil {
					return f
				}
			}
			return nil
		}
	case int64:
		return fill(n, float64(v))
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return n.errorf("%v is not a finite number; write one", v)
		}
		n.value = v
		return nil
	case string, bool:
		n.value = v
		return nil
	}
	return n.errorf("cannot read this value; write a number, a quoted string, true, false, a list or a table")
}
