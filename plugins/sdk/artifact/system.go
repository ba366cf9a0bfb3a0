package artifact

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// systemHeader is the header of a system's artifact. The arrays of the unknown NAME are called NAME/ARRAY.
type systemHeader struct {
	Unknowns map[string]partHeader `json:"unknowns"`
}

type partHeader struct {
	Version int             `json:"version"`
	Header  json.RawMessage `json:"header"`
}

// isName reports whether s has only letters, digits and _, and starts with no digit.
func isName(s string) bool {
	for i, r := range s {
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !unicode.IsNumber(r)) {
			return false
		}
	}
	return s != ""
}

// parts returns the headers of a system's parts, or nil for a plain artifact.
func (m Manifest) parts() (map[string]partHeader, error) {
	if m.Version != extendedVersion {
		return nil, nil
	}
	var h systemHeader
	if err := json.Unmarshal(m.Header, &h); err != nil {
		return nil, fmt.Errorf("%s: header: %w", m.Type, err)
	}
	if h.Unknowns == nil {
		return nil, nil
	}
	return h.Unknowns, checkUnknowns(slices.Sorted(maps.Keys(h.Unknowns)))
}

func checkUnknowns(names []string) error {
	if len(names) == 0 || len(names) > maxArrays {
		return fmt.Errorf("a system has %d unknowns, not 1 to %d", len(names), maxArrays)
	}
	for i, name := range names {
		switch {
		case !isName(name):
			return fmt.Errorf("an unknown is called %q; use letters, digits and _, and do not start with a digit", name)
		case slices.Contains(names[:i], name):
			return fmt.Errorf("two unknowns are called %q", name)
		}
	}
	return nil
}

// under returns the entries whose names start with a prefix, by the rest of their names.
func under[V any](prefix string, all map[string]V) map[string]V {
	own := map[string]V{}
	for name, v := range all {
		if name, ok := strings.CutPrefix(name, prefix); ok {
			own[name] = v
		}
	}
	return own
}

// Unknowns returns the sorted names of the unknowns in a system's artifact, or nil for a plain artifact.
func Unknowns(r *Reader) []string {
	if r == nil {
		return nil
	}
	parts, _ := r.parts() // Part and the functions that read an artifact report a malformed header.
	return slices.Sorted(maps.Keys(parts))
}

// Part returns the plain artifact of one unknown of a system. A plain artifact stands for every unknown.
func Part(r *Reader, name string) (*Reader, error) {
	if r == nil {
		return nil, nil
	}
	parts, err := r.parts()
	if err != nil {
		return nil, err
	}
	if parts == nil {
		return r, nil
	}
	h, ok := parts[name]
	if !ok {
		return nil, fmt.Errorf("the %s has no unknown %q; it has %s", r.Type, name, strings.Join(Unknowns(r), ", "))
	}
	part := r.within(name+"/", r.Type, h)
	if Unknowns(part) != nil {
		return nil, fmt.Errorf("%s: the unknown %q is a system itself", r.Type, name)
	}
	return part, nil
}

// Split makes w write a system's artifact, and returns a writer for each of the
// names. Sealing the last of them seals w, and flushing w flushes them all, as a
// checkpoint does. Without names it returns just w, for a plain artifact.
func Split(w *Writer, names []string) []*Writer {
	if len(names) == 0 {
		return []*Writer{w}
	}
	if w.err == nil {
		w.err = checkUnknowns(names)
	}
	s := &system{whole: w, names: names, sealed: map[string]Manifest{}}
	w.parts = make([]*Writer, len(names))
	for i, name := range names {
		w.parts[i] = NewWriter(partSink{s, name}, under(name+"/", w.held))
		w.parts[i].err = w.err
	}
	return slices.Clone(w.parts)
}

// system gathers the manifests of a split writer's parts.
type system struct {
	whole  *Writer
	names  []string
	sealed map[string]Manifest
}

type partSink struct {
	*system
	name string
}

func (p partSink) Write(array string, offset int64, data []byte) error {
	return p.whole.sink.Write(p.name+"/"+array, offset, data)
}

func (p partSink) Seal(m Manifest) error {
	if p.sealed[p.name] = m; len(p.sealed) < len(p.names) {
		return nil
	}
	h := systemHeader{map[string]partHeader{}}
	for _, name := range p.names {
		part := p.sealed[name]
		if part.Type != m.Type {
			return fmt.Errorf("the unknown %q is sealed as %q, but %q as %q", name, part.Type, p.name, m.Type)
		}
		h.Unknowns[name] = partHeader{part.Version, part.Header}
		p.whole.adopt(name+"/", part)
	}
	return p.whole.seal(m.Type, extendedVersion, h)
}
