package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Checkpoint is a stage part of the way through. It is stored as one value, so
// that the next replaces it atomically and leaves no garbage.
type Checkpoint struct {
	// State describes the plugin's own arrays, and Arrays holds them.
	State  artifact.Manifest
	Arrays map[string][]byte
	// Outputs are by port.
	Outputs map[string]*Draft
	// Seconds is the time spent so far.
	Seconds float64
}

// checkpointHead is the line of JSON that starts a stored checkpoint. Raw bytes follow it.
type checkpointHead struct {
	State   artifact.Manifest      `json:"state"`
	Arrays  map[string]span        `json:"arrays"`
	Outputs map[string]storedDraft `json:"outputs"`
	Seconds float64                `json:"seconds"`
}

// span is the start and the end of some of the raw bytes.
type span [2]int

type storedDraft struct {
	Arrays map[string]storedArray `json:"arrays"`
	Sealed Digest                 `json:"sealed,omitempty"`
}

type storedArray struct {
	Chunks []Digest `json:"chunks,omitempty"`
	Tail   span     `json:"tail"`
	Finite int64    `json:"finite"`
}

func (c *Checkpoint) encode() ([]byte, error) {
	parts, size := [][]byte{nil, []byte("\n")}, 0
	add := func(data []byte) span {
		parts, size = append(parts, data), size+len(data)
		return span{size - len(data), size}
	}
	head := checkpointHead{c.State, map[string]span{}, map[string]storedDraft{}, c.Seconds}
	for _, name := range slices.Sorted(maps.Keys(c.Arrays)) {
		head.Arrays[name] = add(c.Arrays[name])
	}
	for _, port := range slices.Sorted(maps.Keys(c.Outputs)) {
		d := c.Outputs[port]
		head.Outputs[port] = storedDraft{map[string]storedArray{}, d.Sealed}
		for _, name := range slices.Sorted(maps.Keys(d.Arrays)) {
			a := d.Arrays[name]
			head.Outputs[port].Arrays[name] = storedArray{a.Chunks, add(a.Tail), a.Finite}
		}
	}
	var err error
	parts[0], err = json.Marshal(head)
	return slices.Concat(parts...), err
}

func decodeCheckpoint(body []byte) (*Checkpoint, error) {
	text, raw, _ := bytes.Cut(body, []byte("\n"))
	var head checkpointHead
	sound := json.Unmarshal(text, &head) == nil
	take := func(s span) []byte {
		if sound = sound && 0 <= s[0] && s[0] <= s[1] && s[1] <= len(raw); !sound {
			return nil
		}
		return raw[s[0]:s[1]:s[1]]
	}
	c := &Checkpoint{head.State, map[string][]byte{}, map[string]*Draft{}, head.Seconds}
	for name, s := range head.Arrays {
		c.Arrays[name] = take(s)
	}
	for port, d := range head.Outputs {
		c.Outputs[port] = &Draft{Arrays: map[string]*draftArray{}, Sealed: d.Sealed}
		for name, a := range d.Arrays {
			c.Outputs[port].Arrays[name] = &draftArray{a.Chunks, take(a.Tail), a.Finite}
		}
	}
	if !sound {
		return nil, fmt.Errorf("its layout is %w", ErrDamaged)
	}
	return c, nil
}

// PutCheckpoint returns when c is on disk as the checkpoint of the result with a key.
func (s *Store) PutCheckpoint(key Digest, c *Checkpoint) error {
	body, err := c.encode()
	if err != nil {
		return err
	}
	if err := s.Claim(key); err != nil {
		return err
	}
	e := entry{checkpoints, string(key)}
	if err := s.queue.put(e, e.wrap(body)); err != nil {
		return err
	}
	return s.Flush()
}

// Checkpoint returns the checkpoint of the result with a key, having claimed
// and checked all the output that it refers to.
func (s *Store) Checkpoint(key Digest) (*Checkpoint, error) {
	e := entry{checkpoints, string(key)}
	value, err := s.get(e, nil)
	if err != nil {
		return nil, err
	}
	body, err := e.unwrap(value)
	if err != nil {
		return nil, err
	}
	c, err := decodeCheckpoint(body)
	if err != nil {
		return nil, err
	}
	for _, d := range c.Outputs {
		if err := s.adopt(d); err != nil {
			return nil, err
		}
	}
	return c, s.Claim(key)
}

// adopt takes up a stored draft as if this process had written it.
func (s *Store) adopt(d *Draft) error {
	for _, a := range d.Arrays {
		d.claimed = append(d.claimed, a.Chunks...)
	}
	if d.Sealed != "" {
		if err := s.claimSealed(d, d.claimed...); err != nil {
			return err
		}
		return s.Check(d.Sealed)
	}
	if err := s.Claim(d.claimed...); err != nil {
		return err
	}
	return s.checkChunks(d.claimed)
}

// DropCheckpoint removes the checkpoint of the result with a key, if it has one.
func (s *Store) DropCheckpoint(key Digest) error {
	return s.queue.put(entry{checkpoints, string(key)}, nil)
}
