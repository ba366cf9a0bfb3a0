package store

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"iter"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
)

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
		return nil, fmt.Errorf("entry %.12s of %s is %w", e.key, e.table, cache.ErrDamaged)
	}
	return value[sha256.Size:], nil
}
