package store

import (
	"bytes"
	"crypto/sha256"
	"slices"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/store/internal/boltfile"
	"example.com/subdiff/store/internal/claims"
)

// tombstone stands in the artifacts table for one that was dropped.
var tombstone = []byte(`{"dropped":true}`)

// Keep exempts an artifact from [database.Drop] until the run is forgotten.
func (s *database) Keep(run string, d cache.Digest) error { return s.save(entry{kept, string(d)}, run) }

// Drop ends one claim on each artifact, and deletes those that are not kept,
// claimed or part of a checkpoint, with the chunks that nothing else has.
func (s *database) Drop(digests ...cache.Digest) error {
	s.memory.forget(digests)
	ended, large := slices.Clone(digests), false
	for _, d := range digests {
		ended = append(ended, s.claims.Detach(d)...)
		var x index
		if s.load(entry{artifacts, string(d)}, &x) == nil {
			for _, a := range x.Arrays {
				large = large || a.Bytes() >= boltfile.Growth
			}
		}
	}
	if err := s.queue.drop(digests, ended); err != nil || !large {
		return err
	}
	// Pages are free for the transactions after the one that frees them.
	return s.Flush()
}

// applyDrops carries out the drops of a batch, after its writes.
func applyDrops(tx *bolt.Tx, c *claims.Log, digests, ended []cache.Digest) error {
	if err := c.Release(ended...); err != nil {
		return err
	}
	digests = slices.DeleteFunc(digests, func(d cache.Digest) bool {
		e := entry{artifacts, string(d)}
		return entry{kept, e.key}.get(tx) != nil || bytes.Equal(e.get(tx), e.wrap(tombstone))
	})
	if len(digests) == 0 {
		return nil
	}
	claimed, err := c.Live()
	if err != nil {
		return err
	}
	needed := keySet(claimed)
	for e, value := range checkpoints.all(tx) {
		needed.scan(e.head(value))
	}
	loose := keySet{}
	for _, d := range digests {
		if e := (entry{artifacts, string(d)}); !needed[e.key] {
			loose.scan(e.head(e.get(tx)))
			if err := e.set(tx, e.wrap(tombstone)); err != nil {
				return err
			}
		}
	}
	for e, value := range artifacts.all(tx) {
		mentions(e.head(value), func(key []byte) { delete(loose, string(key)) })
	}
	for key := range loose {
		if !needed[key] {
			if err := (entry{chunks, key}).set(tx, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// keySet is a set of keys, of any tables.
type keySet map[string]bool

// scan adds the digests that a JSON text mentions.
func (k keySet) scan(text []byte) { mentions(text, func(key []byte) { k[string(key)] = true }) }

// mentions finds the strings of a JSON text that are as long as a digest. Taking
// them all for references needs no schema, and errs only towards keeping.
func mentions(text []byte, found func([]byte)) {
	for word := range bytes.SplitSeq(text, []byte(`"`)) {
		if len(word) == 2*sha256.Size {
			found(word)
		}
	}
}

// head returns the JSON text in a value, unverified, or nil if it has none.
func (e entry) head(value []byte) []byte {
	if len(value) < sha256.Size {
		return nil
	}
	text := value[sha256.Size:]
	if e.table == checkpoints {
		text, _, _ = bytes.Cut(text, []byte("\n"))
	}
	return text
}
