package store

import (
	"bytes"
	"encoding/gob"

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

// PutCheckpoint returns when c is on disk as the checkpoint of the result with a key.
func (s *Store) PutCheckpoint(key Digest, c *Checkpoint) error {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(c); err != nil {
		return err
	}
	e := entry{checkpoints, string(key)}
	if err := s.queue.put(e, e.wrap(body.Bytes())); err != nil {
		return err
	}
	return s.Flush()
}

// Checkpoint returns the checkpoint of the result with a key, having checked
// all the output that it refers to.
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
	c := new(Checkpoint)
	if err := gob.NewDecoder(bytes.NewReader(body)).Decode(c); err != nil {
		return nil, err
	}
	var buffer []byte
	for _, draft := range c.Outputs {
		for _, a := range draft.Arrays {
			for _, d := range a.Chunks {
				if buffer, err = s.chunk(d, buffer); err != nil {
					return nil, err
				}
			}
		}
	}
	return c, nil
}

// DropCheckpoint removes the checkpoint of the result with a key, if it has one.
func (s *Store) DropCheckpoint(key Digest) error {
	return s.queue.put(entry{checkpoints, string(key)}, nil)
}
