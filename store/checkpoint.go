package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk/artifact"
)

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
	Sealed cache.Digest           `json:"sealed,omitempty"`
}

type storedArray struct {
	Chunks []cache.Digest `json:"chunks,omitempty"`
	Tail   span           `json:"tail"`
	Finite int64          `json:"finite"`
}

func encodeCheckpoint(c *cache.Checkpoint) ([]byte, error) {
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

func decodeCheckpoint(body []byte) (*cache.Checkpoint, error) {
	text, raw, _ := bytes.Cut(body, []byte("\n"))
	var head checkpointHead
	sound := json.Unmarshal(text, &head) == nil
	take := func(s span) []byte {
		if sound = sound && 0 <= s[0] && s[0] <= s[1] && s[1] <= len(raw); !sound {
			return nil
		}
		return raw[s[0]:s[1]:s[1]]
	}
	c := &cache.Checkpoint{State: head.State, Arrays: map[string][]byte{}, Outputs: map[string]*cache.Draft{}, Seconds: head.Seconds}
	for name, s := range head.Arrays {
		c.Arrays[name] = take(s)
	}
	for port, d := range head.Outputs {
		c.Outputs[port] = &cache.Draft{Arrays: map[string]*cache.DraftArray{}, Sealed: d.Sealed}
		for name, a := range d.Arrays {
			c.Outputs[port].Arrays[name] = &cache.DraftArray{Chunks: a.Chunks, Tail: take(a.Tail), Finite: a.Finite}
		}
	}
	if !sound {
		return nil, fmt.Errorf("its layout is %w", cache.ErrDamaged)
	}
	return c, nil
}

// PutCheckpoint returns when c is on disk as the checkpoint of the result with a key.
func (s *database) PutCheckpoint(key cache.Digest, c *cache.Checkpoint) error {
	body, err := encodeCheckpoint(c)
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
func (s *database) Checkpoint(key cache.Digest) (*cache.Checkpoint, error) {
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
func (s *database) adopt(d *cache.Draft) error {
	for _, a := range d.Arrays {
		d.Claimed = append(d.Claimed, a.Chunks...)
	}
	if d.Sealed != "" {
		if err := s.claimSealed(d, d.Claimed...); err != nil {
			return err
		}
		return s.Check(d.Sealed)
	}
	if err := s.Claim(d.Claimed...); err != nil {
		return err
	}
	return s.checkChunks(d.Claimed)
}

// DropCheckpoint removes the checkpoint of the result with a key, if it has one.
func (s *database) DropCheckpoint(key cache.Digest) error {
	return s.queue.put(entry{checkpoints, string(key)}, nil)
}

// CheckpointSeconds returns the work, in seconds, that the checkpoint of the
// result with a key saves. Unlike [database.Checkpoint] it reads none of the output.
func (s *database) CheckpointSeconds(key cache.Digest) (float64, error) {
	e := entry{checkpoints, string(key)}
	value, err := s.get(e, nil)
	if err != nil {
		return 0, err
	}
	if _, err := e.unwrap(value); err != nil {
		return 0, err
	}
	var c checkpointHead
	err = json.Unmarshal(e.head(value), &c)
	return c.Seconds, err
}
