package store

import (
	"encoding/json"
	"errors"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/store/internal/boltfile"
	"example.com/subdiff/store/internal/claims"
)

func init() {
	cache.Open = func(path string) (cache.Store, error) {
		db, err := openDatabase(path)
		if err != nil {
			return nil, err
		}
		return db, nil
	}
}

// database is the [cache.Store] of a bbolt file. Writes are queued and committed
// in the background, in order, and are visible to this process at once.
// Everything read is checked against a SHA-256 sum.
type database struct {
	file   *boltfile.File
	queue  *queue
	claims *claims.Log
	memory memory
}

func openDatabase(path string) (*database, error) {
	f := boltfile.New(path, schema{}, queueLimit)
	if err := f.View(func(*bolt.Tx) error { return nil }); err != nil && !errors.Is(err, cache.ErrNotFound) {
		return nil, err
	}
	c := claims.New(path)
	return &database{file: f, queue: newQueue(f, c), claims: c}, nil
}

// ShortenTimeout stops the store from waiting long for another process to release
// the file, until Close. It is for a run that has been told to stop.
func (s *database) ShortenTimeout() { s.file.ShortenTimeout() }

// Claim keeps every process from deleting the results or artifacts with these
// keys, until as many calls of [database.Drop] have named them or the store is closed.
func (s *database) Claim(keys ...cache.Digest) error {
	err := s.claims.Claim(keys...)
	if err == nil {
		s.memory.admit(keys)
	}
	return err
}

// Compact replaces the file by a copy without free pages, and returns both
// sizes. Other processes wait meanwhile; this one must not use s during the call.
func (s *database) Compact() (before, after int64, err error) {
	if err := s.inspect(func(*bolt.Tx) error { return nil }); err != nil {
		return 0, 0, err
	}
	return s.file.Compact()
}

// Flush returns when everything written so far is on disk.
func (s *database) Flush() error { return s.queue.flush() }

// Expose returns when the commit of everything written so far has locked the file, so
// that other processes wait for it. It leaves drops, which search the whole store, to a later commit.
func (s *database) Expose() error { return s.queue.expose() }

// Err returns the error of a failed commit, after which every write fails.
func (s *database) Err() error { return s.queue.failure() }

// Close commits what is pending and lets go of the file and of all claims.
// The store may be used again, and then needs closing again.
func (s *database) Close() error {
	err := s.Flush()
	s.file.Close()
	s.memory.clear()
	s.claims.Close()
	s.file.RestoreTimeout()
	return err
}

// get appends an entry's value to dst.
func (s *database) get(e entry, dst []byte) ([]byte, error) {
	if value, queued := s.queue.peek(e, dst); queued {
		if value == nil {
			return nil, cache.ErrNotFound
		}
		return value, nil
	}
	err := s.file.View(func(tx *bolt.Tx) error {
		value := e.get(tx)
		if value == nil {
			return cache.ErrNotFound
		}
		dst = append(dst, value...)
		return nil
	})
	return dst, err
}

// load decodes the JSON document of an entry.
func (s *database) load(e entry, document any) error {
	value, err := s.get(e, nil)
	if err != nil {
		return err
	}
	text, err := e.unwrap(value)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, document)
}

// save queues a JSON document as the value of an entry.
func (s *database) save(e entry, document any) error {
	text, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return s.queue.put(e, e.wrap(text))
}
