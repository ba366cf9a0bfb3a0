package store

import (
	"bytes"
	"encoding/json"
	"errors"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
)

// PutRun sets the head of a run's record to a JSON document, and claims the run.
func (s *database) PutRun(id string, head any) error {
	if err := s.Claim(cache.Digest(id)); err != nil {
		return err
	}
	return s.save(entry{runs, id}, head)
}

// PutRunPart sets a named part of a run's record, so that a record can grow
// without being written again.
func (s *database) PutRunPart(id, name string, part any) error {
	return s.save(entry{runParts, id + "/" + name}, part)
}

// Run decodes the head of a run's record.
func (s *database) Run(id string, head any) error { return s.load(entry{runs, id}, head) }

// Runs returns the heads of all run records that are not damaged, by ID.
func (s *database) Runs() (map[string]json.RawMessage, error) { return s.scan(runs, "") }

// RunParts returns the parts of a run's record that are not damaged, by name.
func (s *database) RunParts(id string) (map[string]json.RawMessage, error) {
	return s.scan(runParts, id+"/")
}

// scan returns the sound documents whose keys have a prefix, by the rest of the key.
func (s *database) scan(t table, prefix string) (map[string]json.RawMessage, error) {
	if err := s.Flush(); err != nil {
		return nil, err
	}
	found := map[string]json.RawMessage{}
	err := s.file.View(func(tx *bolt.Tx) error {
		c := tx.Bucket([]byte(t)).Cursor()
		for key, value := c.Seek([]byte(prefix)); key != nil && bytes.HasPrefix(key, []byte(prefix)); key, value = c.Next() {
			if text, err := (entry{t, string(key)}).unwrap(value); err == nil {
				found[string(key[len(prefix):])] = bytes.Clone(text)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, cache.ErrNotFound) {
		return nil, err
	}
	return found, nil
}
