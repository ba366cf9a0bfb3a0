package store

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
)

// NewRunID returns a fresh name for the record of a run.
func NewRunID(started time.Time) string {
	return started.UTC().Format("20060102-150405-") + randomName()
}

func randomName() string { return strings.ToLower(rand.Text()[:6]) }

// PutRun sets the head of a run's record to a JSON document, and claims the run.
func (s *Store) PutRun(id string, head any) error {
	if err := s.Claim(Digest(id)); err != nil {
		return err
	}
	return s.save(entry{runs, id}, head)
}

// PutRunPart sets a named part of a run's record, so that a record can grow
// without being written again.
func (s *Store) PutRunPart(id, name string, part any) error {
	return s.save(entry{runParts, id + "/" + name}, part)
}

// Run decodes the head of a run's record.
func (s *Store) Run(id string, head any) error { return s.load(entry{runs, id}, head) }

// Runs returns the heads of all run records that are not damaged, by ID.
func (s *Store) Runs() (map[string]json.RawMessage, error) { return s.scan(runs, "") }

// RunParts returns the parts of a run's record that are not damaged, by name.
func (s *Store) RunParts(id string) (map[string]json.RawMessage, error) {
	return s.scan(runParts, id+"/")
}

// scan returns the sound documents whose keys have a prefix, by the rest of the key.
func (s *Store) scan(t table, prefix string) (map[string]json.RawMessage, error) {
	if err := s.Flush(); err != nil {
		return nil, err
	}
	found := map[string]json.RawMessage{}
	err := s.file.view(func(tx *bolt.Tx) error {
		c := tx.Bucket([]byte(t)).Cursor()
		for key, value := c.Seek([]byte(prefix)); key != nil && bytes.HasPrefix(key, []byte(prefix)); key, value = c.Next() {
			if text, err := (entry{t, string(key)}).unwrap(value); err == nil {
				found[string(key[len(prefix):])] = bytes.Clone(text)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	return found, nil
}
