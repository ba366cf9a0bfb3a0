package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/store/internal/boltfile"
)

// Verify checks every sum and reference. It returns the number of entries and a
// line for each fault. Chunks are read one at a time, so other processes go on.
func (s *database) Verify(ctx context.Context) (entries int, faults []string, err error) {
	var digests []cache.Digest
	err = s.inspect(func(tx *bolt.Tx) error {
		if faults, err = boltfile.CheckMetas(tx); err != nil {
			return err
		}
		for e := range chunks.all(tx) {
			digests = append(digests, cache.Digest(e.key))
		}
		for _, t := range []table{artifacts, results, checkpoints, kept, runs, runParts} {
			for e, value := range t.all(tx) {
				entries++
				targets, sound := e.references(value)
				if !sound {
					faults = append(faults, fmt.Sprintf("%s is damaged", e))
				}
				for _, target := range targets {
					if target.get(tx) == nil {
						faults = append(faults, fmt.Sprintf("%s is missing; %s needs it", target, e))
					}
				}
			}
		}
		return nil
	})
	var buffer []byte
	for _, d := range digests {
		if err = errors.Join(err, ctx.Err()); err != nil {
			break
		}
		// A chunk that has gone since was deleted by another process.
		if buffer, err = s.chunk(d, buffer); errors.Is(err, cache.ErrDamaged) {
			faults = append(faults, fmt.Sprintf("%s is damaged", entry{chunks, string(d)}))
		}
		if cache.Lost(err) {
			err = nil
		}
	}
	return entries + len(digests), faults, err
}

func (e entry) String() string {
	if e.table == runs || e.table == runParts {
		return fmt.Sprintf("entry %q of %s", e.key, e.table)
	}
	return fmt.Sprintf("entry %.12q of %s", e.key, e.table)
}

// references returns the entries that a value needs, and whether it is sound.
func (e entry) references(value []byte) (targets []entry, sound bool) {
	add := func(t table, digests ...cache.Digest) {
		for _, d := range digests {
			if d != "" {
				targets = append(targets, entry{t, string(d)})
			}
		}
	}
	switch e.table {
	case artifacts:
		var x index
		sound = e.decode(value, &x)
		add(chunks, x.digests()...)
	case results:
		var r cache.Result
		sound = e.decode(value, &r)
		add(artifacts, slices.Sorted(maps.Values(r.Outputs))...)
	case checkpoints:
		var head checkpointHead
		sound = e.decode(value, &head)
		for _, output := range head.Outputs {
			add(artifacts, output.Sealed)
			for _, a := range output.Arrays {
				add(chunks, a.Chunks...)
			}
		}
	default:
		sound = e.decode(value, new(json.RawMessage))
	}
	return targets, sound
}

// Check reads all of an artifact, and returns the first error.
func (s *database) Check(d cache.Digest) error {
	x, err := s.index(d)
	if err != nil {
		return err
	}
	return s.checkChunks(x.digests())
}

func (s *database) checkChunks(digests []cache.Digest) (err error) {
	var buffer []byte
	for _, d := range digests {
		if buffer, err = s.chunk(d, buffer); err != nil {
			return err
		}
	}
	return nil
}
