package workflow

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// A printer writes a planned study as one file, which gives the same results from the study's folder.
type printer struct {
	strings.Builder
	// edits gives the values to write instead of some; nil leaves one out.
	edits map[*node]*node
}

func (p *planner) expand() string {
	w, root := &printer{edits: p.edits}, p.study.root
	if used := p.study.documents[1:]; len(used) > 0 {
		var names []string
		for _, d := range used {
			names = append(names, fmt.Sprintf("%q", d.Name))
		}
		fmt.Fprintf(w, "# Merged from %q and what it uses: %s.\n", p.study.name, strings.Join(names, ", "))
	}
	if p.study.pinned {
		cases, _ := root.get("cases").items()
		seen := map[string]bool{}
		for _, c := range cases {
			if text := asTOML(c); seen[text] {
				p.edits[c] = nil
			} else {
				seen[text] = true
			}
		}
	}
	w.WriteString(root.above)
	w.table(root, nil)
	return strings.TrimLeft(w.String(), "\n")
}

// rebase returns a path that is relative to n's folder as one relative to the study's.
func (s *Study) rebase(n *node, path string) string {
	dir := s.folder(n)
	if n.home != nil && n.home.data == "" {
		if relative, err := filepath.Rel(s.documents[0].Dir, dir); err == nil {
			dir = relative
		}
	}
	return strings.TrimSuffix(strings.ReplaceAll(filepath.ToSlash(dir), "${", "$${")+"/"+path, "/")
}

// resolve returns the absolute form of a path from the string n, and notes how the expanded study must write n.
func (p *planner) resolve(n *node, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	dir := p.study.folder(n)
	if text, ok := n.value.(string); ok && dir != p.study.documents[0].Dir {
		p.edits[n] = &node{value: p.study.rebase(n, text)}
	}
	return filepath.Join(dir, path)
}

func (w *printer) edited(n *node) *node {
	if other, ok := w.edits[n]; ok {
		return other
	}
	return n
}

// hasHeader reports whether the value at path is written under a [header], or [[headers]].
func hasHeader(n *node, path toml.Key) bool {
	switch path[0] {
	case "cases":
		return len(path) == 1
	case "stages", "plugins", "series":
		return n.isTable() && len(path) <= 2
	case "problem":
		return n.isTable() && len(path) <= 3
	}
	return n.isTable() && len(path) == 1
}

// table writes the plain keys of n, and then its tables.
func (w *printer) table(n *node, path toml.Key) {
	var headed []string
	for _, key := range w.edited(n).keys() {
		switch child := w.edited(n).get(key); {
		case w.edited(child) == nil:
		case hasHeader(child, append(slices.Clip(path), key)):
			headed = append(headed, key)
		default:
			w.line(child, toml.Key{key}.String()+" = "+w.inline(child))
		}
	}
	if path == nil {
		slices.SortFunc(headed, func(a, b string) int { return slices.Index(sections, a) - slices.Index(sections, b) })
	}
	for _, key := range headed {
		child, inner := w.edited(n).get(key), append(slices.Clip(path), key)
		entries, isList := child.items()
		for _, entry := range entries {
			if w.edited(entry) != nil {
				w.WriteByte('\n')
				w.line(entry, "[["+inner.String()+"]]")
				w.table(entry, inner)
			}
		}
		if isList {
			continue
		}
		plain := func(key string) bool { return !hasHeader(child.get(key), append(slices.Clip(inner), key)) }
		if len(child.keys()) == 0 || child.above != "" || slices.ContainsFunc(child.keys(), plain) {
			w.WriteByte('\n')
			w.line(child, "["+inner.String()+"]")
		}
		w.table(child, inner)
	}
}

// line writes text with n's comments.
func (w *printer) line(n *node, text string) {
	w.WriteString(n.above + strings.TrimSpace(text+"  "+n.beside) + "\n")
}

// asTOML writes n's value as a user would.
func asTOML(n *node) string { return new(printer).inline(n) }

func (w *printer) inline(n *node) string {
	n = cmp.Or(w.edited(n), n)
	var parts []string
	switch value := n.value.(type) {
	case string:
		if !strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
			return `"` + value + `"` // the library would take a tenth of the time of planning
		}
		line, _ := toml.Marshal(map[string]string{"v": value}) // any string can be written
		return strings.TrimSpace(strings.TrimPrefix(string(line), "v = "))
	case []*node:
		for _, item := range value {
			parts = append(parts, w.inline(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case *table:
		for _, key := range value.keys {
			parts = append(parts, toml.Key{key}.String()+" = "+w.inline(n.get(key)))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return n.show()
}
