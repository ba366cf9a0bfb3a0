package store

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
)

// Collect removes, in one transaction, the artifacts and chunks that no run,
// result or checkpoint needs, and damaged records. It returns the amounts by bucket.
func (s *database) Collect(c cache.Collection) (map[string]cache.Amount, error) {
	removed := map[string]cache.Amount{}
	// The view comes first so that a missing store is not created.
	if err := s.inspect(func(*bolt.Tx) error { return nil }); err != nil {
		return nil, err
	}
	transact := s.file.Update
	if c.DryRun {
		transact = s.file.View
	}
	return removed, transact(func(tx *bolt.Tx) error {
		needed, err := s.claims.Live()
		if err != nil {
			return err
		}
		for _, e := range findGarbage(c, tx, needed) {
			tally(removed, string(e.table), len(e.get(tx)))
			if !c.DryRun {
				err = errors.Join(err, e.set(tx, nil))
			}
		}
		return err
	})
}

// findGarbage marks from the claims and the runs downwards, and returns the rest.
func findGarbage(c cache.Collection, tx *bolt.Tx, needed keySet) (garbage []entry) {
	recorded, forgotten := keySet{}, keySet{}
	// sweep visits a table. What stays needs all that it mentions.
	sweep := func(t table, stays func(e entry, text []byte, sound bool) bool) {
		for e, value := range t.all(tx) {
			_, damage := e.unwrap(value)
			if text := e.head(value); stays(e, text, damage == nil) {
				needed.scan(text)
			} else {
				garbage = append(garbage, e)
			}
		}
	}
	sweep(runs, func(e entry, _ []byte, sound bool) bool {
		recorded[e.key] = needed[e.key] || sound && !slices.Contains(c.Runs, e.key)
		return recorded[e.key]
	})
	sweep(runParts, func(e entry, text []byte, sound bool) bool {
		id, _, _ := strings.Cut(e.key, "/")
		if slices.Contains(c.Runs, id) {
			forgotten.scan(text)
		}
		return sound && recorded[id]
	})
	sweep(kept, func(_ entry, text []byte, sound bool) bool {
		return sound && recorded[strings.Trim(string(text), `"`)]
	})
	sweep(results, func(e entry, text []byte, sound bool) bool {
		var r cache.Result
		return sound && (needed[e.key] || !forgotten[e.key] && json.Unmarshal(text, &r) == nil && !r.Finished.Before(c.Before))
	})
	sweep(checkpoints, func(e entry, _ []byte, sound bool) bool { return sound && (needed[e.key] || !c.Checkpoints) })
	sweep(artifacts, func(e entry, _ []byte, _ bool) bool { return needed[e.key] })
	for e := range chunks.all(tx) {
		if !needed[e.key] {
			garbage = append(garbage, e)
		}
	}
	return garbage
}
