package artifact

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
)

// attachments is the part of a header that lists the artifacts within this one.
// The arrays of the attachment NAME are called NAME:ARRAY.
type attachments struct {
	Attached map[string]attachedHeader `json:"attached"`
}

type attachedHeader struct {
	Type string `json:"type"`
	partHeader
}

// Attach returns a writer for an artifact that lies within that of w, under a name.
// Seal it before w. Readers that do not ask for it ignore it.
func Attach(w *Writer, name string) *Writer { return NewWriter(attachedSink{w, name}, nil) }

type attachedSink struct {
	whole *Writer
	name  string
}

func (s attachedSink) Write(array string, offset int64, data []byte) error {
	return s.whole.sink.Write(s.name+":"+array, offset, data)
}

func (s attachedSink) Seal(m Manifest) error {
	if s.whole.attached == nil {
		s.whole.attached = map[string]attachedHeader{}
	}
	s.whole.attached[s.name] = attachedHeader{m.Type, partHeader{m.Version, m.Header}}
	s.whole.adopt(s.name+":", m)
	return nil
}

// withAttachments adds the list of w's attachments, if it has any, to a header.
func (w *Writer) withAttachments(header []byte) ([]byte, error) {
	if w.attached == nil {
		return header, nil
	}
	fields := map[string]json.RawMessage{}
	list, err := json.Marshal(attachments{w.attached})
	for _, object := range [][]byte{list, header} {
		if err == nil {
			err = json.Unmarshal(object, &fields)
		}
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(fields)
}

func (m Manifest) attachments() map[string]attachedHeader {
	var h attachments
	if json.Unmarshal(m.Header, &h) != nil {
		return nil // The field is a plugin's own.
	}
	return h.Attached
}

// Attached returns the artifact that lies within r under a name, or nil.
func Attached(r *Reader, name string) *Reader {
	if r == nil {
		return nil
	}
	h, ok := r.attachments()[name]
	if !ok {
		return nil
	}
	return r.within(name+":", h.Type, h.partHeader)
}

// Richer returns the attachment "richer" of an operator, or nil. It is the operator, plain or a system's, for the
// same cells in the same order and a higher degree. The element operators attach it if their grid has Estimate set.
func Richer(operator *Reader) *Reader { return Attached(operator, "richer") }

// within returns the artifact that has those of r's arrays whose names start with a prefix.
func (r *Reader) within(prefix, kind string, h partHeader) *Reader {
	return &Reader{
		Manifest: Manifest{Type: kind, Version: h.Version, Header: h.Header, Arrays: under(prefix, r.Arrays)},
		Open:     func(array string, offset int64) io.Reader { return r.Open(prefix+array, offset) },
	}
}

// verifyAttached checks the attachments of an operator.
func verifyAttached(r *Reader) error {
	if r.Type != TypeOperator {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(r.attachments())) {
		if err := Verify(Attached(r, name), nil); err != nil {
			return fmt.Errorf("attachment %s: %w", name, err)
		}
	}
	return nil
}
