// Package store keeps artifacts, stage results, checkpoints and run records in
// one bbolt file, which several processes on a machine may share.
//
// Writes are queued and committed in the background, in order, and are visible
// to this process at once. The file is locked only for bursts of transactions.
// Everything read is checked against a SHA-256 sum. docs/store.md gives the format.
package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"iter"

	bolt "go.etcd.io/bbolt"
)

// Version is the format version of the files that this package reads and writes.
const Version = 1

var (
	// ErrNotFound says that the store has no such entry.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged says that an entry does not match its sum.
	ErrDamaged = errors.New("damaged in the store")
	// ErrDropped says that an artifact was deleted by [Store.Drop]. It is an ErrNotFound.
	ErrDropped = fmt.Errorf("dropped with its iteration, so %w", ErrNotFound)
	// ErrNoStore says that there is no file to work on.
	ErrNoStore = errors.New("there is no store here yet")
)

// Lost reports whether err is about an entry that is missing or damaged, and
// that writing it again would mend.
func Lost(err error) bool { return errors.Is(err, ErrNotFound) || errors.Is(err, ErrDamaged) }

// Digest is a SHA-256 sum in hexadecimal.
type Digest string

// Sum returns the digest of data.
func Sum(data []byte) Digest {
	sum := sha256.Sum256(data)
	return Digest(hex.EncodeToString(sum[:]))
}

// Store is a store file. It is safe for concurrent use.
type Store struct {
	file   *file
	queue  *queue
	claims *claims
}

// Open checks the store at path. A missing file, and its folder, are created by
// the first write. Any other file than a sound store is refused and left as it is.
func Open(path string) (*Store, error) {
	f := newFile(path)
	if err := f.view(func(*bolt.Tx) error { return nil }); err != nil && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	c := &claims{path: path, sealed: map[Digest][]Digest{}}
	return &Store{file: f, queue: newQueue(f, c), claims: c}, nil
}

// Flush returns when everything written so far is on disk.
func (s *Store) Flush() error { return s.queue.flush() }

// Err returns the error of a failed commit, after which every write fails.
func (s *Store) Err() error { return s.queue.failure() }

// Hurry stops the store from waiting long for another process to release the
// file. It is for a program that has been told to stop.
func (s *Store) Hurry() { s.file.patience.Store(int64(hurriedPatience)) }

// Close commits what is pending and lets go of the file.
func (s *Store) Close() error {
	err := s.Flush()
	s.file.close()
	s.claims.close()
	return err
}

// get appends an entry's value to dst.
func (s *Store) get(e entry, dst []byte) ([]byte, error) {
	if value, queued := s.queue.peek(e, dst); queued {
		if value == nil {
			return nil, ErrNotFound
		}
		return value, nil
	}
	err := s.file.view(func(tx *bolt.Tx) error {
		value := e.get(tx)
		if value == nil {
			return ErrNotFound
		}
		dst = append(dst, value...)
		return nil
	})
	return dst, err
}

// load decodes the JSON document of an entry.
func (s *Store) load(e entry, document any) error {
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
func (s *Store) save(e entry, document any) error {
	text, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return s.queue.put(e, e.wrap(text))
}

// table is a top-level bucket.
type table string

const (
	meta        table = "meta"
	chunks      table = "chunks"
	artifacts   table = "artifacts"
	results     table = "results"
	checkpoints table = "checkpoints"
	kept        table = "kept"
	runs        table = "runs"
	runParts    table = "run-parts"
)

var tables = []table{meta, chunks, artifacts, results, checkpoints, kept, runs, runParts}

// bulky reports whether each value has a nested bucket to itself. bbolt
// rewrites a whole leaf to add one key, so large values must not share leaves.
func (t table) bulky() bool { return t == chunks || t == checkpoints }

// all yields a table's entries in order. The table must not change meanwhile.
func (t table) all(tx *bolt.Tx) iter.Seq2[entry, []byte] {
	return func(yield func(entry, []byte) bool) {
		c := tx.Bucket([]byte(t)).Cursor()
		for key, value := c.First(); key != nil; key, value = c.Next() {
			e := entry{t, string(key)}
			if t.bulky() {
				value = e.get(tx)
			}
			if !yield(e, value) {
				return
			}
		}
	}
}

// bulkKey is the only key of such a bucket.
var bulkKey = []byte("data")

// entry is the address of a value.
type entry struct {
	table table
	key   string
}

func (e entry) get(tx *bolt.Tx) []byte {
	b, key := tx.Bucket([]byte(e.table)), []byte(e.key)
	if e.table.bulky() {
		if b, key = b.Bucket(key), bulkKey; b == nil {
			return nil
		}
	}
	return b.Get(key)
}

// set writes a value, or deletes the entry if the value is nil.
func (e entry) set(tx *bolt.Tx, value []byte) error {
	b, key := tx.Bucket([]byte(e.table)), []byte(e.key)
	switch {
	case value == nil && b.Bucket(key) != nil:
		return b.DeleteBucket(key)
	case value == nil:
		return b.Delete(key)
	case bytes.Equal(e.get(tx), value):
		return nil
	case e.table.bulky():
		// Whatever is there may be damaged, so it goes whole.
		if err := e.set(tx, nil); err != nil {
			return err
		}
		own, err := b.CreateBucket(key)
		if err != nil {
			return err
		}
		return own.Put(bulkKey, value)
	}
	return b.Put(key, value)
}

// sum covers the key too, so that a value found under another key is damaged.
func (e entry) sum(body []byte) []byte {
	h := sha256.New()
	h.Write([]byte(e.key))
	h.Write(body)
	return h.Sum(nil)
}

func (e entry) wrap(body []byte) []byte { return append(e.sum(body), body...) }

func (e entry) unwrap(value []byte) ([]byte, error) {
	if len(value) < sha256.Size || !bytes.Equal(value[:sha256.Size], e.sum(value[sha256.Size:])) {
		return nil, fmt.Errorf("entry %.12s of %s is %w", e.key, e.table, ErrDamaged)
	}
	return value[sha256.Size:], nil
}
